"""How much of a band the parts of a network can answer for."""

import copy
from dataclasses import replace

from emtfit.constants.from_geometry import DescribedLine
from emtfit.models.line_parameters import LineParameters
from emtfit.networks.network import Network
from emtfit.networks.parts import StoredMultiport
from emtfit.wording import quantity

HIGHEST_POWER_FREQUENCY = 60.0  # Hz; a model whose data start above it may be wrong in the steady state


def with_band_remarks(network: Network, fmax: float) -> Network:
    """With one line on where the lines' physics ends, and a warning for each part used past its data."""
    lines = network.sections_by_line
    tops = {name: sections[0].line.known_band[1] for name, sections in lines.items()}
    models = {id(part.model): part for part in reversed(network.stored)}.values()
    tops |= {part.name: part.model.band[1] for part in models if part.model.band}
    notes, warnings = list(network.notes), list(network.warnings)
    warnings += [
        f"The data of {name} end at {quantity(top, 'Hz')}; above that its response is only an extension."
        for name, top in tops.items()
        if top < fmax * (1 - 1e-9)
    ]
    for part in models:
        if isinstance(part, StoredMultiport) and (start := (part.model.band or (0.0,))[0]):
            (warnings if start > HIGHEST_POWER_FREQUENCY else notes).append(
                f"The data of {part.name} start at {quantity(start, 'Hz')}; below that, down to DC, its "
                "response is only an extension."
            )
    validities = {
        name: of_length(sections[0].line, sum(section.length for section in sections)).validity(fmax)
        for name, sections in lines.items()
    }
    if validities:
        name, least = min(validities.items(), key=lambda pair: pair[1].frequency)
        place = f"{name}: " if len(validities) > 1 and least.exceeded else ""
        (warnings if least.exceeded else notes).append(place + least.text)
    return replace(network, notes=tuple(notes), warnings=tuple(warnings))


def of_length(line: LineParameters, length: float) -> LineParameters:
    """The same line with another ``length``, in metres."""
    if length == line.length:
        return line
    if isinstance(line, DescribedLine):
        return line.changed(length=length)
    other = copy.copy(line)
    other.length = length
    return other
