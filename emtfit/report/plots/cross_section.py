"""A line's cross-section, drawn to scale."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from emtfit.constants.cross_section import Body, Conductor, Ring
from emtfit.constants.from_geometry import DescribedLine
from emtfit.constants.insulation import Screen
from emtfit.constants.keys.earth import Earth
from emtfit.constants.wire_layer import WireLayer
from emtfit.errors import InputError
from emtfit.models.base import Model
from emtfit.models.result import Result
from emtfit.readers.lines.toml import stored_description
from emtfit.report.plots.style import FONT_SIZE, SWATCH, colour, figure_of, label, legend, panels

EARTH, INSULATION, SCREEN, GROUNDED = "#eadfce", "#f6f1c9", "#333333", "#9a9a9a"
TOPSOIL, WATER = "#dccbb0", "#d5e8f3"
SALT_WATER = 1.0  # ohm m; a layer that conducts better than this is drawn as the sea
WIDEST_BUNDLE = 1.5  # m
LABEL_DIRECTIONS = ((0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1))


def described_line_of(result: Result[Model], purpose: str) -> DescribedLine:
    """The line that a result was built from, for a plot that needs its geometry."""
    if isinstance(result.data, DescribedLine):
        return result.data
    if text := result.model.metadata.get("description"):
        return stored_description(text)
    raise InputError(f"{purpose} needs a line that was built from a description")


def neighbours(bodies: Sequence[Body]) -> list[Body]:
    """The body with the most rings, and those that lie within a diameter of it or of each other."""
    group = [max(bodies, key=lambda body: sum(len(part.rings) for part in body.parts))]
    for member in group:  # which grows as it is read
        group += [
            body
            for body in bodies
            if body not in group and abs(body.centre - member.centre) < 2 * (body.radius + member.radius)
        ]
    return group


def plot_cross_section(result: Result[Model], axes: Sequence[Axes] | None = None) -> Figure:
    """Draw a line's conductors where they lie, and a close-up of a bundle or of a group of cables.

    Parameters
    ----------
    result : Result
        Of a line that was built from a description.
    axes : two matplotlib Axes, optional
    """
    return cross_section_figure(described_line_of(result, "a cross-section"), axes)


def cross_section_figure(line: DescribedLine, axes: Sequence[Axes] | None = None) -> Figure:
    bodies = line.bodies
    whole, close = panels(axes, 1, 2, height=3.0)
    bundles = _bundles(bodies)
    _draw_whole(whole, bundles, line.keys.earth)
    cables = neighbours(bodies)
    _draw_close(close, cables if len(cables[0].rings) > 1 or cables[0].cores else max(bundles, key=len))
    rings = [ring for body in bodies for part in body.parts for ring in part.rings]
    others = {
        _material(ring): _fill(ring) for ring in rings if not (isinstance(ring, Conductor) and ring.phase)
    }
    phases = max(metal.phase for body in bodies for metal in body.metals)
    swatches = [(name, SWATCH | {"color": fill}) for name, fill in others.items()]
    legend(close, [f"conductor {k + 1}" for k in range(phases)], swatches)
    return figure_of(whole)


def _bundles(bodies: Sequence[Body]) -> list[list[Body]]:
    """Bodies of the same conductors that lie close together, however they were described."""
    bundles: list[list[Body]] = []
    for body in bodies:
        alike = (bundle for bundle in bundles if _phases(bundle[0]) == _phases(body) and body.is_bare)
        near = next(
            (bundle for bundle in alike if abs(_centre(bundle) - _centre([body])) < WIDEST_BUNDLE), None
        )
        if near is None:
            bundles.append([body])
        else:
            near.append(body)
    return bundles


def _phases(*bodies: Body) -> str:
    phases = {metal.phase for body in bodies for metal in body.metals}
    return ", ".join(str(phase or "g") for phase in sorted(phases, key=lambda one: one or np.inf))


def _centre(bodies: Sequence[Body]) -> complex:
    return complex(np.mean([complex(body.x, body.y) for body in bodies]))


def _draw_whole(axes: Axes, bundles: list[list[Body]], earth: Earth) -> None:
    bodies = [body for bundle in bundles for body in bundle]
    xs, ys = [body.x for body in bodies], [0.0, *(body.y for body in bodies)]
    size = max(np.ptp(xs), np.ptp(ys))
    axes.axhspan(min(ys) - 10 * size, 0, color=EARTH, zorder=0)
    faces = -np.cumsum([0.0, *(layer.thickness for layer in earth.layers)])
    for number, (top, bottom) in enumerate(pairwise(faces)):
        fill = WATER if earth.resistivities[number] < SALT_WATER else (TOPSOIL, EARTH)[number % 2]
        axes.axhspan(bottom, top, facecolor=fill, edgecolor=GROUNDED, linewidth=0.5, zorder=0)
    for body in bodies:
        _draw_rings(axes, body, 1.0, 0j, wires=False)
        if body.radius < size / 100:  # to scale it would not be seen
            axes.plot(body.x, body.y, marker="o", markersize=3.5, color=_fill(body.metals[0]))
    _label_bundles(axes, bundles, size)
    label(axes, "Cross-section, to scale", "m", "Mean height (m)")
    centre = complex(min(xs) + max(xs), min(ys) + max(ys)) / 2
    frame(axes, centre, np.ptp(xs) + 0.3 * size, np.ptp(ys) + 0.3 * size)


def _label_bundles(axes: Axes, bundles: list[list[Body]], size: float) -> None:
    """Each label goes above its bundle, or to the nearest place about it that is still free."""
    taken = [_centre(bundle) for bundle in bundles]
    for bundle in bundles:
        text, centre = _phases(bundle[0]), _centre(bundle)
        reach = max(abs(_centre([body]) - centre) + body.radius for body in bundle)
        room = complex(size * (0.03 + 0.018 * len(text)), size * 0.06)
        offsets = [
            complex(x * (reach + room.real * far), y * (reach + room.imag * far))
            for far in (1, 2, 3)
            for x, y in LABEL_DIRECTIONS
        ]
        free = (
            offset
            for offset in offsets
            if all(
                abs((gap := centre + offset - other).real) >= room.real or abs(gap.imag) >= room.imag
                for other in taken
            )
        )
        taken.append(place := centre + next(free, offsets[0]))
        axes.text(
            place.real, place.imag, text, ha="center", va="center", fontsize=FONT_SIZE - 1, clip_on=True
        )


def _draw_close(axes: Axes, bundle: Sequence[Body]) -> None:
    centre = _centre(bundle)
    for body in bundle:
        _draw_rings(axes, body, 1e3, centre)
    reach = 1e3 * max(abs(_centre([body]) - centre) + body.radius for body in bundle)
    named = _phases(*bundle)
    title = f"Close-up: conductor{'s' * (',' in named)} {named}" if named.count(",") < 8 else "Close-up"
    label(axes, title, "mm", "mm")
    frame(axes, 0j, 2.3 * reach, 2.3 * reach)


def frame(axes: Axes, centre: complex, width: float, height: float) -> None:
    """Fill the axes with at least this much about the centre, at one scale in both directions."""
    shape = axes.bbox.width / axes.bbox.height
    sides = np.array([-0.5, 0.5]) * max(height, width / shape)
    axes.set(xlim=centre.real + shape * sides, ylim=centre.imag + sides, aspect="equal")


def _draw_rings(axes: Axes, body: Body, scale: float, origin: complex, *, wires: bool = True) -> None:
    """Without ``wires``, a layer of them is drawn as a tube."""
    centre = body.centre - origin

    def disc(middle: complex, radius: float, fill: str) -> Circle:
        place = scale * middle.real, scale * middle.imag
        return Circle(place, scale * radius, facecolor=fill, edgecolor=SCREEN, linewidth=0.3, zorder=2)

    for ring in reversed(body.rings):
        if wires and isinstance(ring, WireLayer):
            axes.add_artist(disc(centre, ring.outer, INSULATION))
            places = centre + ring.circle * np.exp(2j * np.pi * np.arange(ring.count) / ring.count)
            discs = [disc(place, ring.wire.outer, _fill(ring)) for place in places]
            axes.add_collection(PatchCollection(discs, match_original=True, zorder=2.1), autolim=False)
        else:
            axes.add_artist(disc(centre, ring.outer, _fill(ring)))
    if body.rings[0].inner > 0:
        axes.add_artist(disc(centre, body.rings[0].inner, "white"))
    for core in body.cores:
        _draw_rings(axes, core, scale, -centre, wires=wires)


def _material(ring: Ring) -> str:
    if isinstance(ring, Conductor):
        return "grounded (g)"
    return "semiconducting" if isinstance(ring, Screen) else "insulation"


def _fill(ring: Ring) -> str:
    if isinstance(ring, Conductor):
        return colour(ring.phase - 1) if ring.phase else GROUNDED
    return SCREEN if isinstance(ring, Screen) else INSULATION
