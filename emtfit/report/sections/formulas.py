"""The section that says which formulas gave a line's Z and Y, and up to where they hold."""

from collections.abc import Iterator

from emtfit.constants.description import Description
from emtfit.constants.from_geometry import DescribedLine
from emtfit.models.line_parameters import LineParameters
from emtfit.report.sections.section import Section


def formulas_section(line: LineParameters, fmax: float, title: str) -> Section:
    holds = line.validity(fmax).text
    if not isinstance(line, DescribedLine):
        return Section(title, ("Z and Y were given, and not computed by emtfit.", holds))
    return Section(title, (holds,), table=(("Part", "How it was computed"), *_formulas(line.keys)))


def _formulas(keys: Description) -> Iterator[tuple[str, str]]:
    earth = keys.earth
    yield "Skin effect", "Bessel functions, for each solid or tubular metal"
    yield (
        "Proximity effect",
        "Multipole expansion, taken until it converges" if keys.proximity else "Left out",
    )
    if earth.formula == "complex-depth":
        method = "Complex-depth approximation"
    else:
        names = ("Wise", "Xue") if earth.permittivity else ("Carson", "Pollaczek")
        method = f"The integrals of {names[0]} in the air and of {names[1]} in the earth"
    yield "Earth return", method + (f", extended to {len(earth.layers) + 1} layers" if earth.layers else "")
    yield "Earth's admittance", "Included, with displacement current" if earth.permittivity else "Left out"
    yield "Soil", "Constant" if earth.soil == "constant" else "Frequency-dependent, after Alipio and Visacro"
    if keys.cable:
        yield "Insulation", "A causal permittivity whose loss factor, if given, is nearly constant"
    if keys.transposed:
        averaged = "capacitances" if keys.transposition == "capacitance" else "potential coefficients"
        yield "Transposition", f"Ideal: Z and the {averaged} are averaged"
