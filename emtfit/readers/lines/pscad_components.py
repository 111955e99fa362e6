"""The components of a PSCAD project: their parameters, and the wires of a tower."""

from collections.abc import Iterator
from dataclasses import dataclass
from xml.etree.ElementTree import Element

from emtfit import limits, units
from emtfit.constants.keys.checking import Keys
from emtfit.errors import InputError
from emtfit.numerals import plain
from emtfit.readers.lines.pscad_tower_table import tower_table
from emtfit.readers.lines.translation import Translation, in_threes, magnetic
from emtfit.readers.lines.xml_attributes import attribute
from emtfit.wording import quoted

GIVE_INPUT_FILE = "give the .tli or .cli that PSCAD writes into its build folder"

_DIMENSIONS = {
    "": units.NUMBER,
    "m": units.LENGTH,
    "km": units.LENGTH,
    "ohm m": units.RESISTIVITY,
    "ohm/km": units.RESISTANCE,
    "S/m": units.CONDUCTANCE,
    "Hz": units.FREQUENCY,
}
# Each phase's place, in multiples of XC and X2 from the tower's centre and of Y2 and Y3 above the lowest
# phase, as the documentation of PSCAD's mhi.xml library states it.
_TOWER_SHAPES: dict[str, list[dict[str, float]]] = {
    "line_tower_1": [{}],
    "line_tower_2_flat": [{"XC": -0.5}, {"XC": 0.5}],
    "line_tower_3-flat": [{"XC": -1}, {}, {"XC": 1}],
    "line_tower_3_delta": [{"XC": -1}, {"Y2": 1}, {"XC": 1}],
    "line_tower_3_vert": [{}, {"Y2": 1}, {"Y2": 2}],
    "line_tower_3_concent": [{}, {"X2": 1, "Y2": 1}, {"Y2": 2}],
    "line_tower_3_offset": [{}, {"X2": 1}, {"Y2": 1}],
    "line_tower_6_vert": [{"XC": side / 2, "Y2": up} for side in (-1, 1) for up in range(3)],
    "line_tower_6_vert1": [{"Y2": up, "Y3": circuit} for circuit in (0, 1) for up in range(3)],
    "line_tower_6_concent": [
        {"XC": side / 2, "X2": side * (up == 1), "Y2": up} for side in (-1, 1) for up in range(3)
    ],
}
_UNIVERSAL = "line_tower_universal"
_CONFIRMED = ("line_tower_3-flat", _UNIVERSAL)  # against the files that PSCAD wrote from them
_HOLLOW, _STRANDED = 1, 2
BY_CIRCUIT = 2  # of the choices of transposition; 1 takes all of a tower's phases together


@dataclass(frozen=True)
class Component:
    """A ``User`` element. ``kind`` is its definition's name in small letters, without the library's."""

    kind: str
    place: str
    parameters: dict[str, str]

    @classmethod
    def of(cls, user: Element, where: str) -> "Component":
        name = attribute(user, "defn").rpartition(":")[2]
        parameters = {
            attribute(each, "name").lower(): attribute(each, "value") for each in user.iter("param")
        }
        return cls(name.lower(), f"{where}, {quoted(name)}", parameters)

    def text(self, name: str) -> str:
        return self.parameters.get(name.lower(), "").strip()

    def number(self, name: str, unit: str = "", default: float | None = None) -> float:
        """In ``unit``, which is also that of a value without one. Others stand in brackets: 25 [mm]."""
        if not (text := self.text(name)):
            if default is None:
                raise InputError(f"{self.place}: the parameter {name} is missing")
            return default
        dimension = _DIMENSIONS[unit]
        try:
            value = units.parse_quantity(plain(text if "[" in text else f"{text} [{unit}]"), dimension)
        except InputError as error:
            cause = error if text[0] in "+-.0123456789" else "a variable is not evaluated; enter its value"
            raise InputError(f"{self.place}: {name} = {quoted(text)}: {cause}") from None
        return value / units.unit_scale(unit, dimension)

    def choice(self, name: str, default: int = 0) -> int:
        text = self.text(name).lower()
        value = float(text == "true") if text in ("true", "false") else self.number(name, "", default)
        if not 0 <= value <= limits.WIRES.most or value != int(value):
            raise InputError(f"{self.place}: {name} = {quoted(text)} is not one of its choices")
        return int(value)


def add_tower(tower: Component, project_file: str, translation: Translation) -> None:
    """Add a tower's wires and its transposition to ``translation``."""
    if tower.kind == _UNIVERSAL and tower.choice("EXTCVS"):
        tower_table(tower.text("Datafile"), project_file, tower.place, translation)
        return
    if tower.kind not in (*_TOWER_SHAPES, _UNIVERSAL):
        raise InputError(f"{tower.place}: this tower's shape is not known; {GIVE_INPUT_FILE}")
    places, earth_places = _universal_places(tower) if tower.kind == _UNIVERSAL else _shaped_places(tower)
    if tower.kind not in _CONFIRMED:
        listed = ", ".join(f"({x:g}, {y:g})" for x, y in places + earth_places)
        translation.warnings.append(f"{tower.place}: its wires were inferred to hang at {listed} m.")
    phases = [tower.choice(f"NC{number}", number) for number in range(1, len(places) + 1)]
    for phase, (x, height) in zip(phases, places, strict=True):
        translation.keys["wire"] += _bundle(tower, phase, x, height, translation)
    for number, (x, height) in enumerate(earth_places, 1):
        phase = 0 if tower.choice("ElimGW", 1) else tower.choice(f"NG{number}", len(places) + number)
        own = "2" if number == 2 and not tower.choice("GWSame", 1) else ""
        translation.keys["wire"].append(
            {"phase": phase, "x": x, "height": height} | _conductor(tower, "G", own)
        )
    if transposition := tower.choice("Transp", int(tower.kind == _UNIVERSAL)):
        apart = transposition == BY_CIRCUIT or tower.choice("STL")
        circuits = [sorted(set(each) - {0}) for each in (in_threes(phases) if apart else [phases])]
        translation.keys["transposed"] += [circuit for circuit in circuits if len(circuit) > 1]


_Places = list[tuple[float, float]]


def _universal_places(tower: Component) -> tuple[_Places, _Places]:
    centre = tower.number("X", "m", 0)
    phases, earth_wires = (
        [
            (centre + tower.number(f"X{kind}{k}", "m"), tower.number(f"Y{kind}{k}", "m"))
            for k in range(1, count + 1)
        ]
        for kind, count in (("C", tower.choice("Nc", 3)), ("G", tower.choice("NG", 2)))
    )
    return phases, earth_wires


def _shaped_places(tower: Component) -> tuple[_Places, _Places]:
    """Two earth wires are XG apart, and YG above the lowest phase."""
    centre, lowest = tower.number("X", "m", 0), tower.number("Y", "m")
    side = 1 if tower.choice("side", 1) else -1  # of the offset phase, on a tower of one circuit

    def offset(place: dict[str, float], axis: str) -> float:
        return sum(times * tower.number(name, "m") for name, times in place.items() if name[0] == axis)

    phases = [
        (centre + side * offset(place, "X"), lowest + offset(place, "Y"))
        for place in _TOWER_SHAPES[tower.kind]
    ]
    count = tower.choice("NG", 2)
    offsets = [half * tower.number("XG", "m") for half in (-0.5, 0.5)] if count > 1 else [0.0] * count
    if count == 1:
        offsets = [tower.number("XG_2", "m", 0)]
    return phases, [(centre + x, lowest + tower.number("YG", "m")) for x in offsets]


def _conductor(tower: Component, kind: str, own: str = "") -> Keys:
    """``kind`` is C for a phase and G for an earth wire; ``own`` is 2 for a second, different one."""
    if not tower.choice(f"{kind}DataType", 1):
        raise InputError(
            f"{tower.place}: its wires are in a library, which is not read; enter their data directly"
        )
    return {
        "sag": tower.number(f"SAG{kind}", "m", 10) or None,
        "radius": tower.number(f"Radius{kind}{own}", "m"),
        "dc_resistance": tower.number(f"DCRes{kind}{own}", "ohm/km") / 1e3,
    } | magnetic(tower.number(f"PERM{kind}{own}", "", 1))


def _bundle(
    tower: Component, phase: int, x: float, height: float, translation: Translation
) -> Iterator[Keys]:
    wire = {"phase": phase, "x": x, "height": height} | _conductor(tower, "C")
    wire["shunt_conductance"] = tower.number("ShuntG", "S/m", 1e-11)
    if tower.choice("Hollow") == _HOLLOW:
        wire["inner_radius"] = tower.number("RadiusCin", "m") or None
    elif tower.choice("Hollow") == _STRANDED:
        translation.warnings.append(f"{tower.place}: a stranded conductor was taken as a solid one.")
    count = tower.choice("NCondB", 1)
    if count <= 1:
        yield wire
    elif not tower.choice("BundSym"):
        yield wire | {"bundle_count": count, "bundle_spacing": tower.number("BSP", "m")}
    else:
        translation.warnings.append(f"{tower.place}: XB and YB were taken from the centre of each bundle.")
        for k in range(1, count + 1):
            yield wire | {
                "x": x + tower.number(f"XB{k}", "m"),
                "height": height + tower.number(f"YB{k}", "m"),
            }
