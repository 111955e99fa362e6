"""The lines of an OpenDSS script that have a geometry, translated into descriptions."""

import re
from dataclasses import dataclass
from functools import partial

from emtfit.errors import InputError
from emtfit.readers.lines.opendss_conductors import conductor_keys, length_unit
from emtfit.readers.lines.opendss_script import Script, ScriptObject, Setting
from emtfit.readers.lines.translation import FileLine, Translation, with_unit
from emtfit.wording import quoted

_COMMAND = re.compile(
    r"^[ \t]*(?:(?:new|edit)[ \t]+(?:object[ \t]*=[ \t]*)?\"?\w+\.|(?:redirect|compile)[ \t]+\S)",
    re.I | re.MULTILINE,
)
_CLASSES = {"wire": "wiredata", "cncable": "cndata", "tscable": "tsdata"}
# The last of these decides where a line's Z and Y come from.
_SOURCES = "geometry spacing linecode r1 x1 r0 x0 c1 c0 b1 b0 rmatrix xmatrix cmatrix switch"


@dataclass
class _Position:
    """One conductor of a geometry, as far as the script has defined it."""

    data: ScriptObject | None = None
    x: float = 0.0
    height: float | None = None
    unit: str | None = None

    @property
    def is_bare_in_earth(self) -> bool:
        return self.data is not None and self.data.kind == "wiredata" and (self.height or 0) < 0


def is_opendss_script(text: str) -> bool:
    return _COMMAND.search(text) is not None


def opendss_lines(text: str, where: str) -> list[FileLine]:
    """Each Line with a geometry or a spacing, and then each LineGeometry; those in use go by name only."""
    script = Script(text, where)
    lines, used = [], set()
    for line in (each for each in script.objects.values() if each.kind == "line"):
        if (source := _source(line)) and source.name in ("geometry", "spacing"):
            used.add((f"line{source.name}", source.text.lower()))
            translate = partial(_translation, script, line)
            lines.append(
                FileLine(line.name, translate, f"{source.name} {source.text}", (f"line.{line.name}",))
            )
        elif not line.name.isdigit() and ("linegeometry", line.name.lower()) not in script.objects:
            lines.append(FileLine(line.name, partial(_refuse, line), numbered=False))
    for key, geometry in script.objects.items():
        if geometry.kind == "linegeometry":
            settings = [Setting("geometry", geometry.name, geometry.place), *script.options.values()]
            line = ScriptObject("line", "", geometry.place, settings)
            names = (geometry.name, f"linegeometry.{geometry.name}")
            name = "" if ("line", key[1]) in script.objects else geometry.name
            lines.append(
                FileLine(name, partial(_translation, script, line), "geometry", names, key not in used)
            )
    if not any(line.numbered for line in lines):
        missing = f", and {quoted(script.missing[0].text)} was not found" if script.missing else ""
        raise InputError(
            f"{where}, line {len(text.splitlines())}: this OpenDSS script ends without a LineGeometry or a "
            f"Line with a spacing{missing}; a LineCode holds at one frequency only"
        )
    return lines


def _source(line: ScriptObject) -> Setting | None:
    stated = (each for each in reversed(line.settings) if each.name in _SOURCES.split())
    return next((each for each in stated if each.name != "switch" or each.is_yes), None)


def _refuse(line: ScriptObject) -> Translation:
    source = _source(line)
    raise InputError(
        f"{(source or line).place}: the line {quoted(line.name)} takes its impedance from "
        f"{source.name if source else 'the defaults'}, which holds at one frequency only; it needs a geometry"
    )


def _translation(script: Script, line: ScriptObject) -> Translation:
    translation = Translation("OpenDSS geometry", {"wire": [], "cable": []}, referred_files=script.files)
    _surroundings(script, line, translation)
    source = line.need("geometry", "spacing")
    geometry = script.named("linegeometry", source) if source.name == "geometry" else line
    conductors = _Geometry(script, geometry)
    positions, phases = conductors.positions, min(conductors.phases, len(conductors.positions))
    reduce = geometry.last("reduce")
    if geometry is not line and not (reduce and reduce.is_yes):
        phases = len(positions)
    model = line.last("earthmodel")
    from_dc = model is None or model.text.lower().startswith("d")
    for position, phase in zip(positions, _phases(line, phases, conductors, translation), strict=True):
        if position.data is None or position.height is None:
            last = geometry.settings[-1].place if geometry.settings else geometry.place
            raise InputError(
                f"{last}: {quoted(geometry.name)} ends before each conductor has its wire and height"
            )
        if not position.height:
            raise InputError(
                f"{geometry.place}: {quoted(geometry.name)} has a conductor at h=0, on the earth's surface; "
                "give its height, or its depth as a negative h"
            )
        unit = position.unit or "ft"
        kind, keys = conductor_keys(position.data, phase, position.height < 0, from_dc, translation)
        side = "depth" if position.height < 0 else "height"
        place = {"x": with_unit(position.x, unit), side: with_unit(abs(position.height), unit)}
        translation.keys[kind].append(place | keys)
    for each in (line, geometry, *(position.data for position in positions if position.data)):
        translation.warnings += _doubts(each)
    return translation


def _doubts(source: ScriptObject) -> list[str]:
    warnings = [
        f"{setting.place}: {quoted(setting.name[1:] or setting.text)} is not known, and was left out."
        for setting in source.settings
        if setting.name.startswith("?")
    ]
    last = source.last("like", "x", "h", "wire")
    if source.kind == "linegeometry" and source.last("like") and last and last.name != "like":
        warnings.append(f"{last.place}: this change to a copied geometry was made; OpenDSS may ignore it.")
    return warnings


def _surroundings(script: Script, line: ScriptObject, translation: Translation) -> None:
    """The length, the frequency and the earth."""
    if length := line.last("length"):
        unit = length_unit(line.last("units"))
        translation.keys["length"] = with_unit(length.number(), unit or "m")
        if not unit:
            translation.warnings.append(
                f"{length.place}: the length has no units; OpenDSS takes it in metres."
            )
    options = script.options
    frequency = line.last("basefreq") or options.get("basefrequency") or options.get("defaultbasefrequency")
    translation.keys["power_frequency"] = frequency.number() if frequency else 60
    if not frequency:
        translation.notes.append("The script sets no base frequency, so OpenDSS's 60 Hz was taken.")
    if script.missing:
        translation.notes.append(
            f"{script.missing[0].place}: {quoted(script.missing[0].text)} was not found, so any change that "
            "it makes to this line is missing."
        )
    translation.keys["earth"] = {"resistivity": line.number("rho", 100)}
    model = line.last("earthmodel")
    if model and model.text.lower().startswith("d"):
        translation.keys["earth"]["formula"] = "complex-depth"
    else:
        translation.notes.append(
            "Carson's integral was used for the earth, which OpenDSS's formulas approximate."
        )


class _Geometry:
    """The conductors of a LineGeometry, or of a Line with a spacing, and how many of them are phases."""

    def __init__(self, script: Script, source: ScriptObject) -> None:
        self.positions, self.phases = [_Position() for _ in range(3)], 3
        self._script, self._active, self._unit, self._has_cables = script, 0, "ft", False
        for setting in source.settings:
            if setting.name == "spacing":
                spaced, phases = _spaced(script.named("linespacing", setting))
                self.phases = self.phases if source.last("nphases") else phases
                for new, old in zip(spaced, self.positions, strict=False):
                    new.data = old.data
                self.positions, self._active = spaced, 0
            elif setting.name in ("wires", "cncables", "tscables"):
                self._set_all(setting)
            elif source.kind == "linegeometry":
                self._set(setting)

    def _set_all(self, setting: Setting) -> None:
        """Wires that follow cables are their bare neutrals."""
        positions = self.positions[self.phases if setting.name == "wires" and self._has_cables else 0 :]
        if len(setting.items()) > len(positions):
            raise setting.fault(f"lists more than the {len(positions)} conductors that there is room for")
        for position, item in zip(positions, setting.items(), strict=False):
            position.data = self._script.named(_CLASSES[setting.name[:-1]], item)
        self._has_cables = self._has_cables or setting.name != "wires"

    def _set(self, setting: Setting) -> None:
        active = self.positions[self._active]
        match setting.name:
            case "nconds":
                self.positions, self._active = [_Position() for _ in range(setting.whole_number())], 0
            case "nphases":
                self.phases = setting.whole_number()
            case "cond" if setting.whole_number() > len(self.positions):
                raise setting.fault(f"is beyond the {len(self.positions)} conductors")
            case "cond":
                self._active = setting.whole_number() - 1
                self.positions[self._active].unit = self.positions[self._active].unit or self._unit
            case "wire" | "cncable" | "tscable":
                active.data = self._script.named(_CLASSES[setting.name], setting)
                self._has_cables = self._has_cables or setting.name != "wire"
            case "x":
                active.x = setting.number()
            case "h":
                active.height = setting.number()
            case "units":
                active.unit = self._unit = length_unit(setting) or "m"


def _spaced(spacing: ScriptObject) -> tuple[list[_Position], int]:
    conductors, phases = (
        found.whole_number() if (found := spacing.last(name)) else 3 for name in ("nconds", "nphases")
    )
    unit = (length_unit(stated) or "m") if (stated := spacing.last("units")) else "ft"
    columns = [[item.number() for item in spacing.need(name).items()] for name in ("x", "h")]
    if min(map(len, columns)) < conductors:
        raise spacing.need("x", "h").fault(f"should give x and h for {conductors} conductors")
    return [_Position(None, x, height, unit) for x, height in zip(*columns, strict=False)][
        :conductors
    ], phases


def _phases(line: ScriptObject, kept: int, geometry: _Geometry, translation: Translation) -> list[int]:
    """Conductors that share their node at both buses are one phase, and those on node 0 are grounded."""
    ends = []
    for name in ("bus1", "bus2"):
        nodes = bus.text.split(".")[1:] if (bus := line.last(name)) else []
        ends.append([*nodes, *map(str, range(len(nodes) + 1, kept + 1))][:kept])
    ground = ("0", "0")
    pairs = [*zip(*ends, strict=True), *[ground] * (len(geometry.positions) - kept)]
    for index, position in enumerate(geometry.positions):
        if position.is_bare_in_earth and pairs[index] != ground:
            bare = f"{line.place}: conductor {index + 1} is a bare wire in the earth"
            if index < geometry.phases:
                raise InputError(f"{bare}, which cannot be a phase; give it as CNData or TSData")
            translation.warnings.append(f"{bare}, so it was grounded. OpenDSS keeps it as if insulated.")
            pairs[index] = ground
    numbers = {ground: 0}
    return [numbers.setdefault(pair, len(numbers)) for pair in pairs]
