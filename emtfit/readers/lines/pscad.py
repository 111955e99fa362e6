"""PSCAD's and RTDS's line and cable input files (.tli, .cli), translated into a description.

Whatever is not translated is refused or named in a warning, except for the settings of their fitters.
"""

import re
from collections.abc import Iterator

from emtfit.constants.keys.checking import Keys
from emtfit.readers.lines.pscad_blocks import InputEntry, parse_blocks
from emtfit.readers.lines.pscad_cables import cables_of
from emtfit.readers.lines.pscad_components import BY_CIRCUIT
from emtfit.readers.lines.pscad_tower_table import tower_table
from emtfit.readers.lines.translation import FileLine, Translation, in_threes, metal_layers

NO_GEOMETRY = "gives no geometry; describe the line, or give its Z and Y as a table"
CROSS_BONDING = (
    "is not translated; give PSCAD's detailed output (NAME_zm.out), or use 'transposed' or "
    "'cross_bond_group' in a description"
)

_SUMMARY = re.compile(r"^[ \t]*(line|cable) summary\s*:", re.IGNORECASE | re.MULTILINE)
_FITTER_SETTING = re.compile(
    r"interpolate|curve fitting|increments|poles|fitting error|residue/pole|weighting|output|dc correction"
    r"|passivity|high frequency approx|frequency for calculation|transformation|error at high frequency",
    re.IGNORECASE,
)
_REFUSALS = {
    "manual data|manual entry|rlc": NO_GEOMETRY,
    "library": "refers to a conductor library, which is not read; enter the conductors' data directly",
    "transpos|bond": CROSS_BONDING,
}


def is_pscad_input(text: str) -> bool:
    return _SUMMARY.search(text) is not None


def pscad_input_lines(text: str, where: str) -> list[FileLine]:
    """The one line of a .tli or .cli file."""
    file = parse_blocks(text, where)
    summary = file.need("Line Summary", "Cable Summary")
    name = "".join(entry.value for entry in summary.all("Line Name", "Cable Name"))
    return [FileLine(name, lambda: _translation(file, summary, where))]


def _translation(file: InputEntry, summary: InputEntry, where: str) -> Translation:
    _refuse_unsupported(file, "manual data|manual entry|rlc", "library")
    translation = Translation("PSCAD/RTDS input", {"wire": [], "transposed": []})
    translation.keys["length"] = 1e3 * summary.need("Line Length", "Cable Length").numbers(1)[0]
    translation.take_power_frequency([summary.number("Steady State Frequency", 0)])
    for tower in file.all("Line Constants Tower"):
        if table := tower.find("External file name"):
            tower_table(table.value, where, table.place, translation)
        _tower(tower, translation)
    complete(file, summary, translation)
    return translation


def complete(file: InputEntry, summary: InputEntry, translation: Translation) -> None:
    """Add the cables and the earth of ``file`` to the wires that are already in ``translation``."""
    keys = translation.keys
    keys["cable"] = cables_of(file, max((wire["phase"] for wire in keys["wire"]), default=0), translation)
    keys["earth"], warnings = _earth(file.need("Line Constants Ground Data"), keys["wire"], keys["cable"])
    if not keys["wire"] and not keys["cable"] and file.entries[-1].used:
        raise file.entries[-1].fault("is followed by no tower and no cable; the file seems to be truncated")
    if keys["transposed"]:
        keys["transposition"] = "potential-coefficients"
    stated = summary.integer("Number of Conductors", 0)
    translation.warnings += warnings + _passed_over(file)
    parts = [part for cable in keys["cable"] for part in (cable, *cable.get("cores", []))]
    metals = keys["wire"] + [metal for part in parts for metal in metal_layers(part)]
    if stated not in (0, described := max((metal["phase"] for metal in metals), default=0)):
        raise summary.need("Number of Conductors").fault(f"disagrees with the {described} that are described")


def _refuse_unsupported(block: InputEntry, *patterns: str) -> None:
    for entry in block.entries:
        for pattern in patterns:
            if not entry.used and re.search(pattern, entry.key, re.I) and entry.value not in ("0", "0.0"):
                raise entry.fault(_REFUSALS[pattern])
        _refuse_unsupported(entry, *patterns)


def _passed_over(file: InputEntry) -> list[str]:
    _refuse_unsupported(file, "transpos|bond")
    first: dict[str, InputEntry] = {}
    for entry in file.unused():
        if entry in file.entries and entry.entries:
            raise entry.fault("is a block that is not supported")
        if not _FITTER_SETTING.search(entry.key):
            first.setdefault(entry.key, entry)
    return [f"{entry.place}: {entry} is not supported, and was left out." for entry in first.values()]


def _earth(ground: InputEntry, wires: list[Keys], cables: list[Keys]) -> tuple[Keys, list[str]]:
    for key, supported in (("Ground Resistivity Type", 0), ("GroundPermeability", 1)):
        if ground.number(key, supported) != supported:
            raise ground.need(key).fault(f"is not supported; only {supported} is")
    overhead = bool(wires) or any("height" in cable for cable in cables)
    buried = any("depth" in cable for cable in cables)
    formulas = (
        ("EarthImpedanceFormula", overhead, (0, 2), "Carson's"),
        ("EarthUImpedanceFormula", buried, (2,), "Pollaczek's"),
        ("EarthMImpedanceFormula", overhead and buried, (2,), "Pollaczek's"),
    )
    warnings = [
        f"{entry.place}: {entry} is not supported; {author} integral was used."
        for key, needed, supported, author in formulas
        if (entry := ground.find(key)) and needed and entry.integers(1)[0] not in supported
    ]
    formula = "complex-depth" if overhead and ground.integer("EarthImpedanceFormula", 0) == 0 else "carson"
    return {"resistivity": ground.number("GroundResistivity"), "formula": formula}, warnings


def _tower(tower: InputEntry, translation: Translation) -> None:
    keys = translation.keys
    tower.all("Name")
    for circuit in tower.all("Circuit"):
        phases = circuit.need("Conductor Phase Information").integers(circuit.integer("Conductors"))
        keys["wire"] += _wires(circuit, phases, "Conductor")
        if transposition := circuit.integer("Transposed", 0):
            groups = in_threes(phases) if transposition == BY_CIRCUIT else [phases]
            keys["transposed"] += [moving for each in groups if len(moving := sorted(set(each) - {0})) > 1]
            if len(groups) > 1:
                translation.warnings.append(f"{circuit.place}: each three conductors were transposed apart.")
    for shield in tower.all("GroundWires"):
        shield.all("Unique Ground Wires")
        count, numbered = shield.integers(1)[0], "Ground Wire Phase Information"
        shield.all(numbered)
        kept = count and not shield.integer("Eliminate Ground Wires", 1)
        keys["wire"] += _wires(
            shield, shield.need(numbered).integers(count) if kept else [0] * count, "Ground Wire"
        )


def _wires(block: InputEntry, phases: list[int], kind: str) -> Iterator[Keys]:
    for number, phase in enumerate(phases, 1):
        x, height = block.need(f"P{number}").numbers(2)
        wire: Keys = {
            "phase": phase,
            "x": x,
            "height": height,
            "sag": block.number("Sag", 0),
            "radius": block.number("Radius"),
            "inner_radius": block.number("Inner Radius", 0) or None,
            "dc_resistance": block.number("DCResistance") / 1e3,
            "permeability": block.number(f"{kind} Relative Permeability", 1),
            "shunt_conductance": block.number("ShuntConductance", 0),
        }
        if bundle := block.find("Sub-ConductorsPerBundle"):
            wire["bundle_count"] = bundle.integers(1)[0]
            bundle.all("BundleSpacing")
            if wire["bundle_count"] > 1:
                wire["bundle_spacing"] = bundle.number("BundleSpacing")
        yield wire
