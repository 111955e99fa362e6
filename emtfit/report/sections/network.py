"""The sections that show a network itself, whether it became one lumped model or wired ULMs."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from emtfit.arrays import ComplexArray
from emtfit.blackbox.error_measures import WIDEST_SPREAD
from emtfit.constants.from_geometry import DescribedLine
from emtfit.networks.network import Network
from emtfit.networks.parts import BondingLead
from emtfit.networks.scan import FORTESCUE
from emtfit.report.sections.formulas import formulas_section
from emtfit.report.sections.line import cross_section
from emtfit.report.sections.power_frequency import MOST_SHOWN, constants_section
from emtfit.report.sections.section import Planned, Section
from emtfit.wording import quantity
from emtfit.workflows.networks.band import of_length


def network_sections(
    exact: Network, model: Callable[[list[float]], ComplexArray], fmax: float
) -> Iterator[Planned]:
    """``model`` gives the admittance, at a list of frequencies, of what stands for the ``exact`` network."""
    lines = exact.sections_by_line
    for name, (first, *others) in list(lines.items())[:MOST_SHOWN]:
        of = f" of {name}" * (len(lines) > 1)
        line = of_length(first.line, sum(section.length for section in (first, *others)))
        hertz = quantity(line.power_frequency, "Hz")
        if isinstance(line, DescribedLine):
            yield f"Cross-section{of}", partial(cross_section, line, () if others else first.nodes)
        yield f"Constants at {hertz}{of}", partial(constants_section, line, line.power_frequency)
        yield f"Formulas{of}", partial(formulas_section, line, fmax)
    if (frequency := exact.power_frequency) and frequency <= fmax:
        title = f"Impedances at {quantity(frequency, 'Hz')}"
        yield title, partial(_impedances, exact, model, frequency)


def parts_section(network: Network, title: str) -> Section:
    """The nodes, and the six bonding leads of each section of a route, are left to the network file."""
    parts = (part for part in network.parts if not isinstance(part, BondingLead))
    rows = [(part.name, part.contents()) for part in parts]
    length = sum(section.length for section in network.sections)
    text = "What the model stands for" + (f": {quantity(length, 'm', digits=4)} of line." if length else ".")
    return Section(title, (text,), table=(("Part", "What it is"), *rows))


def network_descriptions(network: Network) -> dict[str, str]:
    """The text of the network file and of each of its lines, by title."""
    texts = {"The network file": network.description} | {
        f"Description of {name}": first.line.description
        for name, (first, *_) in network.sections_by_line.items()
    }
    return {title: text for title, text in texts.items() if text}


def _impedances(
    exact: Network, model: Callable[[list[float]], ComplexArray], frequency: float, title: str
) -> Section:
    """What a short-circuit and a no-load test would measure, from each three ports or from each port."""
    ports = exact.terminals
    size = 1 if len(ports) % 3 else 3
    patterns = {", positive": FORTESCUE[:, 1], ", zero": FORTESCUE[:, 0]} if size == 3 else {"": np.ones(1)}
    admittances = {"exact": exact.response([frequency])[0], "model": model([frequency])[0]}
    rows: list[tuple[str, ...]] = [("Fed at", "", "Other ports grounded (ohm)", "Other ports open (ohm)")]
    for first in range(0, min(len(ports), size * MOST_SHOWN), size):
        fed = slice(first, first + size)
        for sequence, pattern in patterns.items():
            for source, y in admittances.items():
                shorted, opened = _impedance(y[fed, fed], slice(None), pattern), _impedance(y, fed, pattern)
                rows.append((", ".join(ports[fed]) + sequence, source, shorted, opened))
    text = "Of the whole, seen from its ports." + " Each three are taken as phases A, B and C." * (size == 3)
    if len(ports) == size:
        rows = [("Fed at", "", "Impedance (ohm)"), *(row[:3] for row in rows[1:])]
    return Section(title, (text,), table=tuple(rows))


def _impedance(admittance: ComplexArray, fed: slice, currents: ComplexArray) -> str:
    if not np.linalg.cond(admittance) < WIDEST_SPREAD:
        return "infinite"
    value = complex(currents.conj() @ np.linalg.inv(admittance)[fed, fed] @ currents)
    real, imaginary = (quantity(part, digits=4) for part in (value.real, abs(value.imag)))
    return f"{real} {'-' if value.imag < 0 else '+'} j{imaginary}"
