"""The frequency scan: a network's exact Y or Z at its ports, and the resonances that it shows."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from emtfit.arrays import ComplexArray, RealArray, log_grid
from emtfit.errors import InputError
from emtfit.models.response import FrequencyResponse
from emtfit.networks.network import Network
from emtfit.networks.sampling import NARROWEST, Sampled, Sampler, about_poles, resolved, stored_poles

SEQUENCES = ("zero", "positive", "negative")
# The columns are the phase voltages of each sequence. It is unitary, so both frames give the same power.
FORTESCUE = np.exp(-2j * np.pi / 3 * np.outer(range(3), range(3))) / np.sqrt(3)
# Round values. The search for resonances may add this many samples, or as many as the scan has if that is
# more, and the same again to place their peaks; so it at most triples the time of a long scan.
SEARCH_SAMPLES = 1000
SEARCH_PER_DECADE = 20
PEAK_STEPS = 3
LEAST_PROMINENCE = 1.05  # a peak lower than this many times its surroundings is a ripple, and is not listed


@dataclass(frozen=True)
class Resonance:
    """A peak or a dip of the impedance that one port shows to the ground.

    Attributes
    ----------
    terminal : str
    kind : {"parallel", "series"}
        At a parallel resonance the impedance has a peak, and at a series resonance a dip.
    frequency : float
        In Hz.
    impedance : float
        Its magnitude there, in ohms: with the other ports open in a scan of Z, and grounded in one of Y.
    """

    terminal: str
    kind: str
    frequency: float
    impedance: float


@dataclass(frozen=True)
class NetworkScan:
    """The outcome of :func:`scan_network`.

    Attributes
    ----------
    response : FrequencyResponse
        The exact Y or Z at the frequencies that were asked for.
    resonances : tuple of Resonance
        By port, and then by frequency. They are sought between those frequencies too.
    detail : FrequencyResponse
        The same response, with the samples that the search added.
    notes, warnings : tuple of str
    inputs : tuple of Path
        The files that were read.
    power_frequency : float or None
        That of the network's first line, in Hz.
    """

    response: FrequencyResponse
    resonances: tuple[Resonance, ...]
    detail: FrequencyResponse
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    inputs: tuple[Path, ...] = ()
    power_frequency: float | None = None


def scan(network: Network, frequency: RealArray, kind: str, *, sequence: bool) -> NetworkScan:
    """The response of that ``kind``, "Y" or "Z", at each ``frequency`` (Hz), which must rise."""
    names, frame = _sequence_frame(network.terminals) if sequence else (network.terminals, None)

    def sampler(hertz: RealArray) -> Sampled:
        values, log_determinant = network.equations.solution(2j * np.pi * hertz, kind)
        return Sampled.of(
            hertz, values if frame is None else frame.conj().T @ values @ frame, log_determinant
        )

    asked = sampler(frequency)
    network.equations.check_finite(2j * np.pi * frequency, asked.values, kind)
    detail, warnings = _searched(network, sampler, asked)
    response = FrequencyResponse(frequency, asked.values, kind, terminals=names, origin=network.origin)
    return NetworkScan(
        response,
        tuple(_resonances(detail, names, kind)),
        response.replace(frequency=detail.frequency, values=detail.values),
        network.notes,
        (*network.warnings, *warnings),
        network.inputs,
        network.power_frequency,
    )


def shown_ports(response: FrequencyResponse) -> list[int]:
    """The ports but for each negative sequence that equals the positive one, as in any reciprocal network."""
    own = np.diagonal(response.values, axis1=1, axis2=2).T
    return [
        port
        for port, name in enumerate(response.terminals)
        if not port
        or not (name.split()[0] == SEQUENCES[2] and np.allclose(own[port], own[port - 1], rtol=1e-6, atol=0))
    ]


def _sequence_frame(ports: tuple[str, ...]) -> tuple[tuple[str, ...], ComplexArray]:
    """The ports are taken in threes, and where there are several threes each is named after its first."""
    if len(ports) % 3:
        raise InputError(f"--sequence needs the ports in threes, as A, B and C, but there are {len(ports)}")
    names = tuple(f"{name} {first}" for first in ports[::3] for name in SEQUENCES)
    return SEQUENCES if len(ports) == 3 else names, np.kron(np.eye(len(ports) // 3), FORTESCUE)


def _searched(network: Network, sampler: Sampler, asked: Sampled) -> tuple[Sampled, tuple[str, ...]]:
    """The samples with those that find and place the resonances, and a warning if there were too many."""
    above = asked.frequency[asked.frequency > 0]
    if len(above) < 2:
        return asked, ()
    low, high, budget = above[0], above[-1], max(SEARCH_SAMPLES, len(above))
    grid = log_grid(low, high, SEARCH_PER_DECADE)[1:-1]
    beyond = np.searchsorted(above, grid)
    gaps = grid[above[beyond] / above[beyond - 1] > 10 ** (2 / SEARCH_PER_DECADE)]
    seeds = np.append(gaps, about_poles(stored_poles(network), low, high))
    samples = resolved(sampler, asked.merged(sampler(seeds)) if len(seeds) else asked, budget)
    unresolved = samples.coarse_intervals()
    for _ in range(PEAK_STEPS):
        if len(peaks := _estimated_peaks(samples)[: budget // PEAK_STEPS]):
            samples = samples.merged(sampler(peaks))
    finite = np.isfinite(samples.values).all(axis=(1, 2)) & (samples.frequency > 0)
    warning = (
        "The band holds too many resonances to resolve them all, so the table may lack some. The scan itself "
        "is exact. Narrow the band, or ask for more frequencies."
    )
    return Sampled(*(part[finite] for part in samples)), (warning,) if len(unresolved) else ()


def _resonances(samples: Sampled, names: tuple[str, ...], kind: str) -> Iterator[Resonance]:
    for port, name in enumerate(names):
        sizes = abs(samples.values[:, port, port])
        for at, sign in _extremes(sizes):
            ohms, peak = (sizes[at], sign > 0) if kind == "Z" else (1 / sizes[at], sign < 0)
            yield Resonance(name, "parallel" if peak else "series", float(samples.frequency[at]), float(ohms))


def _extremes(sizes: RealArray) -> list[tuple[int, int]]:
    """The index of each peak (+1) and each dip (-1), in rising order."""
    from scipy.signal import find_peaks

    level = np.log(np.maximum(np.nan_to_num(sizes), np.finfo(float).tiny))
    found = {sign: find_peaks(sign * level, prominence=np.log(LEAST_PROMINENCE))[0] for sign in (1, -1)}
    return sorted((int(at), sign) for sign, indices in found.items() for at in indices)


def _estimated_peaks(samples: Sampled) -> RealArray:
    """The vertex of a parabola through each extreme sample and its neighbours.

    Near a resonance |Z|^2 is a parabola in frequency at a dip, and 1 / |Z|^2 at a peak.
    """
    vertices = []
    for sizes in abs(np.diagonal(samples.values, axis1=1, axis2=2)).T:
        for at, sign in _extremes(sizes):
            x, y = samples.frequency[at - 1 : at + 2], (sizes[at - 1 : at + 2] / sizes[at]) ** (-2.0 * sign)
            slopes, middles = np.diff(y) / np.diff(x), (x[:-1] + x[1:]) / 2
            vertices.append(np.interp(0, slopes, middles))
    # Rounded, so that the ports that share a resonance share its sample.
    found = np.array(vertices)[np.isfinite(vertices)]
    steps = np.unique(np.round(np.log(found) / NARROWEST))
    return np.setdiff1d(np.exp(steps * NARROWEST), samples.frequency)
