"""The cross-section that a description's keys define."""

import math
from collections.abc import Iterator
from dataclasses import replace

from emtfit.constants.clearances import check_bodies, check_clear_of_surface, check_wires_fit
from emtfit.constants.conductor import Metal
from emtfit.constants.cross_section import Body, Ring
from emtfit.constants.description import Description
from emtfit.constants.insulation import Insulation, Screen
from emtfit.constants.keys.cable import Cable, Core, Layer
from emtfit.constants.keys.wire import Wire
from emtfit.constants.wire_layer import WireLayer
from emtfit.errors import InputError
from emtfit.wording import rounded_down

_AIR = Insulation(1.0, math.e, 1.0, 1.0, 0.0, 1.0)
_MOST_METAL_RESISTIVITY = 1e-2  # ohm m; graphite has 1e-5, and a value in ohm mm2/m is 0.016 or more


def cross_section(description: Description) -> tuple[Body, ...]:
    """Every wire, with bundles taken apart, and then every cable, checked to be a line that can be built."""
    bodies: list[Body] = []
    for number, wire in enumerate(description.wire, 1):
        bodies += _bundle(wire, f"wire {number}", description.shunt_conductance)
    for number, cable in enumerate(description.cable, 1):
        bodies.append(_cable(cable, f"cable {number}", description))
    check_bodies(bodies)
    return tuple(bodies)


def _radius(radius: float | None, diameter: float | None) -> float:
    return radius or (diameter or 0.0) / 2


def _leakage(keys: Wire | Cable | Core, default: float) -> float:
    return default if keys.shunt_conductance is None else keys.shunt_conductance


def _bundle(wire: Wire, name: str, leakage: float) -> Iterator[Body]:
    inner, outer = _radius(wire.inner_radius, wire.inner_diameter), _radius(wire.radius, wire.diameter)
    rings = (_metal(wire, inner, outer, name),)
    count = wire.bundle_count
    circle = (wire.bundle_spacing or 0.0) / (2 * math.sin(math.pi / count)) if count > 1 else 0.0
    for index in range(count):
        # Unturned, the polygon's top side is level.
        angle = math.pi / 2 + math.pi * (2 * index + 1) / count + math.radians(wire.bundle_angle)
        x, top = wire.x + circle * math.cos(angle), wire.height + circle * math.sin(angle)
        mean_height = top - 2 * wire.sag / 3  # of a parabola
        body = Body(x, mean_height, rings, _leakage(wire, leakage), name, segmented=wire.segmented)
        check_clear_of_surface(body, wire.sag / 3, overhead=True)
        yield body


def _cable(cable: Cable, name: str, description: Description) -> Body:
    def body(keys: Cable | Core, y: float, name: str, leakage: float, around: Ring | None) -> Body:
        rings = _rings(keys, name, description.power_frequency, around)
        return Body(keys.x, y, rings, _leakage(keys, leakage), name, segmental=keys.layers[0].segmental)

    air = _AIR if cable.height else None
    whole = body(cable, cable.height or -(cable.depth or 0.0), name, description.shunt_conductance, air)
    cores = (
        body(core, core.y, f"{name}, core {number}", whole.shunt_conductance, whole.rings[0])
        for number, core in enumerate(cable.cores, 1)
    )
    return replace(whole, cores=tuple(cores))


def _rings(keys: Cable | Core, name: str, power_frequency: float, around: Ring | None) -> tuple[Ring, ...]:
    """``around`` is what the last ring lies in: the air, a filler, or None for the earth."""
    rings: list[Ring] = []
    inner = _radius(keys.inner_radius, keys.inner_diameter)
    for number, layer in enumerate(keys.layers, 1):
        outer = _radius(layer.radius, layer.diameter) or inner + (layer.thickness or layer.wire_diameter or 0)
        rings.append(_ring(layer, inner, outer, f"{name}, layer {number}", power_frequency))
        inner = outer
    return tuple(
        ring if layer.permittivity else _bedded(ring, before, after)
        for layer, before, ring, after in zip(
            keys.layers, [None, *rings], rings, [*rings[1:], around], strict=False
        )
    )


def _ring(layer: Layer, inner: float, outer: float, name: str, power_frequency: float) -> Ring:
    if layer.phase is not None and not layer.wires:
        return _metal(layer, inner, outer, name)
    _check_wall(inner, outer, name)
    permittivity, frequency = layer.permittivity or 1.0, layer.loss_frequency or power_frequency
    if layer.wires:
        return _wires(layer, Insulation(inner, outer, 1.0, permittivity, 0.0, frequency), name)
    if layer.semiconducting:
        return Screen(inner, outer, layer.permeability, layer.resistivity or 0.0, permittivity)
    material = layer.permeability, permittivity, layer.loss_factor or 0.0, frequency
    insulation = Insulation(inner, outer, *material, layer.shunt_conductance)
    if (fall := permittivity - insulation.optical_permittivity) > permittivity - 1:
        largest = rounded_down(insulation.loss_factor * (permittivity - 1) / fall, 2)
        raise InputError(
            f"{name}: a loss_factor of {layer.loss_factor:g} cannot hold over a wide band, since the "
            f"permittivity would fall below 1; give at most {largest:g}, or per cent with its sign as in "
            '"0.04 %"'
        )
    return insulation


def _wires(layer: Layer, bedding: Insulation, name: str) -> WireLayer:
    count, radius = layer.wires or 0, _radius(None, layer.wire_diameter)
    wires = WireLayer(_metal(layer, 0.0, radius, name), count, layer.lay_length, bedding)
    if layer.dc_resistance:  # of the whole layer, per metre of cable
        resistivity = wires.wire.resistivity * count / wires.stretch
        wires = replace(wires, wire=replace(wires.wire, resistivity=resistivity))
    check_wires_fit(wires, name)
    return wires


def _bedded(ring: Ring, under: Ring | None, over: Ring | None) -> Ring:
    """The spaces between wires hold the insulation over them; failing that, the one under them, or air."""
    for neighbour in (over, under):
        if isinstance(ring, WireLayer) and isinstance(neighbour, Insulation):
            return replace(ring, bedding=replace(neighbour, inner=ring.inner, outer=ring.outer))
    return ring


def _metal(keys: Wire | Layer, inner: float, outer: float, name: str) -> Metal:
    _check_wall(inner, outer, name)
    resistivity = keys.resistivity or (keys.dc_resistance or 0.0) * math.pi * (outer**2 - inner**2)
    if resistivity > _MOST_METAL_RESISTIVITY:
        raise InputError(
            f"{name}: a resistivity of {resistivity:.3g} ohm m is no metal's; a bare number is in SI units, "
            'so give the unit, as in "0.0172 ohm mm2/m"'
        )
    group = keys.cross_bond_group if isinstance(keys, Layer) else None
    return Metal(inner, outer, keys.permeability, resistivity, keys.phase or 0, group)


def _check_wall(inner: float, outer: float, name: str) -> None:
    if outer <= inner * (1 + 1e-6):
        raise InputError(f"{name}: the outer radius, {outer:g} m, must exceed the inner one, {inner:g} m")
