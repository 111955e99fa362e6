"""OpenDSS's wires, concentric-neutral cables and tape-shielded cables, as a description's tables."""

import math

from emtfit import units
from emtfit.constants.keys.checking import Keys
from emtfit.readers.lines.opendss_script import ScriptObject, Setting
from emtfit.readers.lines.translation import Translation, with_unit

_UNITS = {unit[:2]: unit for unit in ("mi", "kft", "km", "m", "ft", "in", "cm", "mm")} | {"me": "m", "no": ""}
_ROUNDING = 1e-4  # relative; a round value, below the digits of a typed diameter
# OpenDSS's own values, where a script gives none.
_AC_OVER_DC, _GMR_OVER_RADIUS, _PERMITTIVITY, _TAPE_LAP, _TAPE_RESISTIVITY = (
    1.02,
    0.7788,
    2.3,
    20.0,
    2.3715e-8,
)


def length_unit(setting: Setting | None) -> str:
    """OpenDSS goes by the first two letters. Without a unit, which is "" here, it computes in metres."""
    if setting is not None and setting.text[:2].lower() not in _UNITS:
        raise setting.fault("is not one of OpenDSS's units: mi, kft, km, m, ft, in, cm and mm")
    return _UNITS[setting.text[:2].lower()] if setting else ""


def conductor_keys(
    data: ScriptObject, phase: int, buried: bool, from_dc: bool, translation: Translation
) -> tuple[str, Keys]:
    """Whether this is a "wire" or a "cable", and its keys but for the position.

    With ``from_dc``, as in OpenDSS's default (Deri) model, the resistance follows from Rdc and skin effect.
    """
    size_unit, gmr_unit, per = (length_unit(data.last(name)) for name in ("radunits", "gmrunits", "runits"))
    if not per or not (size_unit or gmr_unit):
        translation.warnings.append(f"{data.place}: {data.name} lacks units; OpenDSS then takes metres.")
    size_unit, gmr_unit, per = size_unit or gmr_unit or "m", gmr_unit or size_unit or "m", f"ohm/{per or 'm'}"
    to_gmr_unit = units.unit_scale(f"{size_unit}/{gmr_unit}", units.NUMBER)
    gmr = data.number("gmrac", 0)
    size = data.last("capradius") or data.last("radius", "diam")
    if size is None:
        diameter = 2 * data.number("gmrac") / _GMR_OVER_RADIUS / to_gmr_unit
    else:
        diameter = size.number() * (1 if size.name == "diam" else 2)
    metal: Keys = {"phase": phase, "diameter": with_unit(diameter, size_unit)}
    metal["gmr"] = with_unit(gmr, gmr_unit) if gmr else None
    data.need("rdc", "rac")
    if from_dc and data.last("rdc"):
        metal["dc_resistance"] = with_unit(data.number("rdc"), per)
    else:
        metal["ac_resistance"] = with_unit(data.number("rac", _AC_OVER_DC * data.number("rdc", 0)), per)
    translation.warnings += _stale_values(data, from_dc)
    if strand := data.last("gmrstrand"):
        solid = _GMR_OVER_RADIUS * data.number("diastrand") / 2 * to_gmr_unit
        if not 0.9 * solid < strand.number() < 1.1 * solid:
            translation.warnings.append(f"{strand.place}: each strand was given the GMR of a solid wire.")
    if data.kind != "wiredata":
        return "cable", {"layers": [metal, *_cable_layers(data, diameter, size_unit, per, translation)]}
    return ("cable", {"layers": [metal]}) if buried else ("wire", metal)


def _stale_values(data: ScriptObject, from_dc: bool) -> list[str]:
    """OpenDSS derives a missing value once, and keeps it after `Edit` or `like` has changed its source."""
    derived = {
        ("radius", "diam"): "capradius",
        ("rac",) if from_dc else ("rdc",): "rdc" if from_dc else "rac",
    }
    warnings = []
    for sources, name in derived.items():
        stated = [setting for setting in data.settings if setting.name in sources]
        if len({setting.text for setting in stated}) > 1 and not data.last(name):
            warnings.append(
                f"{stated[-1].place}: this {stated[-1].name} replaces an earlier one. OpenDSS keeps the "
                f"{name} that it derived from the first, so its result differs."
            )
    return warnings


def _cable_layers(
    data: ScriptObject, core: float, unit: str, per: str, translation: Translation
) -> list[Keys]:
    """What lies between the metals and is not the insulation is semiconducting, as OpenDSS's C implies."""
    if data.kind == "cndata":
        strand = data.number("diastrand")
        under_screen = data.number("diacable") - 2 * strand
        screen: Keys = {"wires": data.need("k").whole_number(), "wire_diameter": with_unit(strand, unit)}
        screen["wire_resistance"] = with_unit(data.number("rstrand"), per)
    else:
        under_screen = data.number("diashield") - 2 * data.number("tapelayer")
        screen = {"diameter": with_unit(data.number("diashield"), unit), "resistivity": _TAPE_RESISTIVITY}
        screen["overlap"] = with_unit(data.number("tapelap", _TAPE_LAP), "%")
    stated_outer = data.number("diains")
    stated_inner = stated_outer - 2 * data.number("inslayer")
    inner = stated_inner if stated_inner > core * (1 + _ROUNDING) else core
    outer = min(stated_outer, under_screen * (1 - _ROUNDING))  # OpenDSS's screen has no gaps
    if not (0 < stated_inner < stated_outer and 0 < inner < outer):
        raise data.need("diains").fault("leaves the insulation no room between the conductor and the screen")
    # OpenDSS takes C from the insulation and Z from the metals, and lets the two overlap.
    squeezed = math.log(outer / inner) / math.log(stated_outer / stated_inner)
    if squeezed < 1 - 100 * _ROUNDING:
        translation.warnings.append(
            f"{data.place}: the insulation of {data.name} overlaps its metals. It was made thinner, with a "
            "lower permittivity that keeps its capacitance."
        )
    layers: list[Keys] = [
        {"diameter": with_unit(inner, unit), "semiconducting": True} if inner > core else {},
        {"diameter": with_unit(outer, unit), "permittivity": squeezed * data.number("epsr", _PERMITTIVITY)},
        {"diameter": with_unit(under_screen, unit), "semiconducting": True},
    ]
    return [*filter(None, layers), screen | {"phase": 0}]
