"""Plots of a network's scan, and of the error of its equivalent."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from emtfit.equivalents.equivalent import Equivalent
from emtfit.networks.scan import NetworkScan, shown_ports
from emtfit.report.curves import shown_band
from emtfit.report.plots.style import (
    LIMIT,
    MODEL,
    Style,
    against_frequency,
    colour,
    curves,
    figure_of,
    legend,
    panels,
    phase_degrees,
)
from emtfit.workflows.networks.wired import WiredNetwork

RESONANCE: Style = {"linestyle": "none", "marker": "o", "markersize": 3.5}


def plot_scan(scan: NetworkScan, axes: Sequence[Axes] | None = None) -> Figure:
    """Draw each port's own impedance or admittance against frequency, with its resonances.

    Parameters
    ----------
    scan : NetworkScan
    axes : two matplotlib Axes, optional
        For the magnitude and the phase.
    """
    magnitude, phase = panels(axes, 2, height=2.4)
    response, impedance = scan.detail, scan.detail.kind == "Z"
    above, ports = response.frequency > 0, shown_ports(response)
    names = [response.terminals[port] for port in ports]
    frequency, own = response.frequency[above], response.values[above][:, ports, ports]
    style = MODEL if len(frequency) > 1 else RESONANCE
    curves(magnitude, frequency, abs(own), style)
    curves(phase, frequency, phase_degrees(own), style)
    for port, name in enumerate(names):
        found = [each for each in scan.resonances if each.terminal == name]
        sizes = [each.impedance if impedance else 1 / each.impedance for each in found]
        magnitude.plot([each.frequency for each in found], sizes, color=colour(port), **RESONANCE)
    title = "Impedance at each port" if impedance else "Admittance at each port"
    if len(response.terminals) > 1:
        title += f", with the others {'open' if impedance else 'grounded'}"
    against_frequency(magnitude, title, "Ohms" if impedance else "Siemens")
    against_frequency(phase, "Phase", "Degrees", log=False)
    legend(magnitude, names, [("resonance", RESONANCE)] if scan.resonances else [])
    return figure_of(magnitude)


def plot_equivalent_error(equivalent: Equivalent, axes: Axes | None = None) -> Figure:
    """The errors of Y and Z at the frequencies that were checked, the worst among them."""
    (target,) = panels(axes, 1, height=2.4)
    errors, limit = equivalent.errors, equivalent.report.checks[0].limit or 0.0
    shown = errors.frequency >= min(shown_band(equivalent.model)[0], errors.worst_frequency / 3 or np.inf)
    percentages = 100 * np.column_stack([errors.admittance, errors.impedance])
    curves(target, errors.frequency[shown], percentages[shown], MODEL)
    target.axhline(100 * limit, **LIMIT)
    against_frequency(target, "Error against the exact response", "%")
    target.set_ylim(bottom=max(target.get_ylim()[0], min(limit, errors.worst) / 10))
    legend(target, ["Y", "Z"], [("limit", LIMIT)])
    return figure_of(target)


def plot_wired_error(wired: WiredNetwork) -> Figure:
    """The error of the whole network's Y, beside the tolerance of each section."""
    (target,) = panels(None, 1, height=2.4)
    tolerance = wired.report.options["tol"]
    assert isinstance(tolerance, float)
    curves(target, wired.errors.frequency, 100 * wired.errors.error[:, None], MODEL)
    target.axhline(100 * tolerance, **LIMIT)
    against_frequency(target, "Error against the exact network", "%")
    legend(target, ["Y"], [("limit of a section", LIMIT)])
    return figure_of(target)
