"""The objects that an OpenDSS script defines, of those classes that bear on a line's geometry.

The script is only read: no command is carried out but those that define, edit and include.
"""

import math
import operator
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from emtfit import limits
from emtfit.errors import InputError
from emtfit.numerals import parse_number, plain
from emtfit.readers.common.text import read_text, truncated
from emtfit.readers.lines.referred_files import referred_file
from emtfit.wording import quoted

_WIRE = "rdc rac runits gmrac gmrunits radius radunits normamps emergamps diam seasons ratings capradius like"
_INSULATION = "epsr inslayer diains diacable"
# In OpenDSS's order, which decides what an unnamed value or a shortened name means.
_PROPERTIES = {
    "wiredata": _WIRE,
    "cndata": f"k diastrand gmrstrand rstrand {_INSULATION} {_WIRE}",
    "tsdata": f"diashield tapelayer tapelap {_INSULATION} {_WIRE}",
    "linespacing": "nconds nphases x h units like",
    "linegeometry": "nconds nphases cond wire x h units normamps emergamps reduce spacing wires "
    "cncable tscable cncables tscables seasons ratings linetype like",
    "line": "bus1 bus2 linecode length phases r1 x1 r0 x0 c1 c0 rmatrix xmatrix cmatrix switch rg xg rho "
    "geometry units spacing wires earthmodel cncables tscables b1 b0 seasons ratings linetype normamps "
    "emergamps faultrate pctperm repair basefreq enabled like",
}
# In OpenDSS's order too. Those that are not read here are listed because they own a shorter name.
_COMMANDS = "new edit more ~ select reset compile set close redirect clear buildy batchedit var clearall"
# The fewest letters that name an option of Set.
_OPTIONS = {"earthmodel": 2, "basefrequency": 2, "defaultbasefrequency": 8}
_PLAIN_PATTERN = re.compile(r"\^?(\.\*)?[\w./-]*(\.\*)?\$?")  # others could take unbounded time to match
_VALUE = r"""\[[^\]]*\]|\([^)]*\)|\{[^}]*\}|"[^"]*"|'[^']*'|(?:[^\s,=!/]|/(?!/))+"""
_TOKEN = re.compile(rf"(?:!|//).*|(?:([^\s,=!\"'\[({{]+)\s*=\s*)?({_VALUE}|$)")
_OPENINGS = tuple("[({\"'")
_OPERATORS: dict[str, Callable[[float, float], float]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": math.pow,
}
_FUNCTIONS: dict[str, Callable[[float], float]] = {
    "sqr": lambda value: value**2,
    "sqrt": math.sqrt,
    "inv": lambda value: 1 / value,
    "ln": math.log,
    "exp": math.exp,
    "sin": lambda degrees: math.sin(math.radians(degrees)),
    "cos": lambda degrees: math.cos(math.radians(degrees)),
    "tan": lambda degrees: math.tan(math.radians(degrees)),
}
_MOST_FILES, _DEEPEST = 1000, 20  # of inclusions; round values, which stop a script that includes itself


class Setting(NamedTuple):
    """One property as a script sets it. ``name`` is in full and in small letters."""

    name: str
    text: str
    place: str

    def fault(self, cause: str) -> InputError:
        return InputError(f"{self.place}: {quoted(f'{self.name}={self.text}')} {cause}")

    def items(self) -> list["Setting"]:
        """The values of an array."""
        return [self._replace(text=_unwrapped(item)) for item in re.findall(_VALUE, self.text)]

    @property
    def is_yes(self) -> bool:
        return self.text[:1].lower() in ("y", "t")

    def number(self) -> float:
        """A number, or the result of a reverse Polish expression such as (0.1288 2 /)."""
        stack: list[float] = []
        try:
            for word in re.sub(r",(?!\d)", " ", self.text.lower()).split():  # 0,5 is no pair
                if word in _OPERATORS:
                    stack[-2:] = [_OPERATORS[word](stack[-2], stack[-1])]
                elif word in _FUNCTIONS:
                    stack[-1] = _FUNCTIONS[word](stack[-1])
                else:
                    value = math.pi if word == "pi" else parse_number(word)
                    stack.append(math.nan if value is None else value)
        except (IndexError, ArithmeticError, ValueError):
            stack = []
        if len(stack) != 1 or not math.isfinite(stack[0]):
            raise self.fault("is not a number")
        return stack[0]

    def whole_number(self) -> int:
        if not 1 <= (value := self.number()) <= limits.WIRES.most or value != int(value):
            raise self.fault(f"must be a whole number from 1 to {limits.WIRES.most}")
        return int(value)


@dataclass
class ScriptObject:
    """Its settings in the order given, since some apply to the conductor that an earlier one chose."""

    kind: str
    name: str
    place: str
    settings: list[Setting] = field(default_factory=list)

    def last(self, *names: str) -> Setting | None:
        return next((setting for setting in reversed(self.settings) if setting.name in names), None)

    def need(self, *names: str) -> Setting:
        if found := self.last(*names):
            return found
        raise InputError(f"{self.place}: {self.kind} {quoted(self.name)} has no {' or '.join(names)}")

    def number(self, name: str, default: float | None = None) -> float:
        return self.need(name).number() if default is None or self.last(name) else default


class Script:
    """The objects by class and name, the options of ``Set``, and the other files that were read or missed."""

    def __init__(self, text: str, where: str) -> None:
        self.objects: dict[tuple[str, str], ScriptObject] = {}
        self.options: dict[str, Setting] = {}
        self.files: list[str] = []
        self.missing: list[Setting] = []
        self._active: ScriptObject | None = None
        self._kind, self._size = "", 0
        self._variables: dict[str, str] = {}
        self._read(text, where, 0)

    def named(self, kind: str, reference: Setting) -> ScriptObject:
        if found := self.objects.get((kind, reference.text.lower())):
            return found
        hint = f"; it may be in {quoted(self.missing[0].text)}, which was not found" if self.missing else ""
        raise reference.fault(f"names no {kind} of this script{hint}")

    def _read(self, text: str, where: str, depth: int) -> None:
        self._size += len(text)
        limits.FILE_BYTES.check(self._size, where)
        for number, typed in _commands(text, where):
            place, words = f"{where}, line {number}", [(name, self._value(value)) for name, value in typed]
            command, rest = "" if words[0][0] else _in_full(words[0][1], _COMMANDS), words[1:]
            if words[0][0]:  # Class.name.property=value, where the class or both may be left out
                target, _, name = words[0][0].rpartition(".")
                if target:
                    self._choose(target if "." in target else f"{self._kind}.{target}", place, new=False)
                self._set([(name, words[0][1]), *rest], place)
            elif command in ("redirect", "compile") and rest:
                self._include(Setting(command, rest[0][1], place), where, depth)
            else:
                self._carry_out(command, rest, place)

    def _carry_out(self, command: str, words: list[tuple[str, str]], place: str) -> None:
        match command:
            case "~" | "more":
                self._set(words, place)
            case "new" | "edit" | "select" if words:
                self._choose(words[0][1], place, new=command == "new")
                self._set(words[1:], place)
            case "batchedit" if words:
                self._edit_all(words[0][1], words[1:], place)
            case "set":
                for typed, value in words:
                    if (name := _in_full(typed, " ".join(_OPTIONS))) and len(typed) >= _OPTIONS[name]:
                        self.options[name] = Setting(name, value, place)
            case "var":
                self._variables |= {name.lower(): value for name, value in words if name.startswith("@")}
            case "clear" | "clearall":
                self.objects, self._active = {}, None
                self.options.pop("earthmodel", None)

    def _value(self, text: str) -> str:
        """A variable stands for a whole value, or for its part before a point, as in @bus.1.2."""
        name, point, rest = text.partition(".")
        return self._variables.get(name.lower(), name) + point + rest

    def _edit_all(self, target: str, words: list[tuple[str, str]], place: str) -> None:
        kind, _, pattern = target.lower().partition(".")
        for each in (each for each in self.objects.values() if each.kind == kind):
            if not _PLAIN_PATTERN.fullmatch(pattern):
                each.settings.append(Setting(f"?BatchEdit {target}", "", place))
            elif re.search(pattern, each.name.lower()):
                self._active = each
                self._set(words, place)

    def _include(self, request: Setting, where: str, depth: int) -> None:
        if depth >= _DEEPEST or len(self.files) >= _MOST_FILES:
            raise request.fault("includes files too deeply or too often; does one include itself?")
        if path := referred_file(request.text, where) or referred_file(f"{request.text}.dss", where):
            self.files.append(str(path))
            if path.stat().st_size:
                self._read(read_text(path), str(path), depth + 1)
        else:
            self.missing.append(request)

    def _choose(self, target: str, place: str, *, new: bool) -> None:
        kind, _, name = target.partition(".")
        key = (kind.lower(), name.lower())
        if new and key[0] in _PROPERTIES and key not in self.objects:
            self.objects[key] = ScriptObject(key[0], name, place)
            if key[0] == "line" and "earthmodel" in self.options:  # a later Set does not reach this line
                self.objects[key].settings.append(self.options["earthmodel"])
        self._kind, self._active = key[0], self.objects.get(key)

    def _set(self, words: list[tuple[str, str]], place: str) -> None:
        if self._active is None:
            return
        names, index = _PROPERTIES[self._active.kind].split(), -1
        for typed, value in words:
            index = (
                [*names, ""].index(_in_full(typed, _PROPERTIES[self._active.kind])) if typed else index + 1
            )
            setting = Setting(names[index] if index < len(names) else f"?{typed}", value, place)
            if setting.name == "like":
                self._active.settings = list(self.named(self._active.kind, setting).settings)
            self._active.settings.append(setting)


def _in_full(typed: str, names: str) -> str:
    """The one of the ``names`` that was typed, or else the first that starts so; "" if none does."""
    matches = [name for name in names.split() if typed and name.startswith(typed.lower())]
    return typed.lower() if typed.lower() in matches else next(iter(matches), "")


def _commands(text: str, where: str) -> Iterator[tuple[int, list[tuple[str, str]]]]:
    """Each line's names and values, without comments and without the brackets round a value."""
    in_comment = False
    lines = plain(text).split("\n")
    for number, line in enumerate(lines, 1):
        if in_comment or line.lstrip().startswith("/*"):
            in_comment = "*/" not in line
            continue
        tokens = _TOKEN.findall(re.sub(r"^\s*~", "~ ", line))
        words = [(name, value) for name, value in tokens if name or value]
        is_last = number == len(lines)
        if is_last and words and (not words[-1][1] or any(_is_open(value) for _, value in words)):
            raise truncated(where, number, "the last command is not complete")
        if words:
            yield number, [(name, _unwrapped(value)) for name, value in words]


def _unwrapped(value: str) -> str:
    return value[1:-1] if value[:1] in _OPENINGS else value


def _is_open(value: str) -> bool:
    return value[:1] in _OPENINGS and (len(value) < 2 or value[-1] not in "])}\"'")
