"""SPICE subcircuits of R, C, G, E and T elements, with node 0 as the reference."""

from pathlib import Path

import numpy as np

from emtfit.export.job import Export, Job, pin_roles
from emtfit.export.rendering import render
from emtfit.export.signal_flow import DELAY_LINE_OHMS, GROUND, Circuit
from emtfit.models.base import Model
from emtfit.models.jmarti import ModalLineModel
from emtfit.models.line import LineModel
from emtfit.models.rational import RationalModel
from emtfit.models.ulm import UniversalLineModel
from emtfit.wording import counted, quantity, rounded_down

# The letter that starts the inner nodes of each end of a line, its name, and the other end's letter.
ENDS = (("k", "Sending end", "m"), ("m", "Receiving end", "k"))
# By whether the file is portable. Without REL and ABS on its T lines, ngspice adds time points wherever a
# wave arrives, and is slower; so the default keeps them.
DIALECT_ADVICE = {
    False: "For LTspice or Xyce use emtfit export --to spice --portable.",
    True: "This form is for LTspice and Xyce. ngspice runs the default form faster.",
}


def write_spice(job: Job[Model]) -> Export:
    model, circuit = job.model, Circuit()
    roles = pin_roles(model)
    if isinstance(model, RationalModel) and model.kind == "H":
        inputs = [f"input {number + 1} (draws no current)" for number in range(model.shape[1])]
        roles = inputs + [f"output {name} (an ideal source)" for name in roles]
    pins = [f"p{number + 1}" for number in range(len(roles))]
    match model:
        case UniversalLineModel():
            _universal_line(circuit, model, pins)
        case ModalLineModel():
            _modal_line(circuit, model, pins)
        case RationalModel():
            _BLACK_BOXES[model.kind](circuit, model, pins)
    circuit.prove_connected(pins)

    delay = model.largest_time_step if isinstance(model, LineModel) else getattr(model, "delay", 0.0)
    advice: tuple[str, ...] = ()
    if delay:
        step = quantity(rounded_down(delay), "s", digits=4)
        advice = (f"Give .tran a maximum step well below {step}.", DIALECT_ADVICE[job.portable])
    text = render(
        "spice/subcircuit.cir.j2",
        heading=job.heading,
        advice=advice,
        name=job.identifier,
        pins=dict(zip(pins, roles, strict=True)),
        sections=circuit.sections,
        delay_line_ohms=DELAY_LINE_OHMS,
        portable=job.portable,
    )
    notes = (f"The SPICE subcircuit is {job.identifier}, with {counted(len(pins), 'pin')}.", *advice)
    return Export({job.path: text}, notes, job.renaming)


def subcircuit(model: Model, name: str, *, portable: bool = False) -> str:
    """The text of ``model`` as a subcircuit called ``name``."""
    (text,) = write_spice(Job(model, Path(), name, portable=portable)).files.values()
    return str(text)


def _admittance(circuit: Circuit, model: RationalModel, pins: list[str]) -> None:
    circuit.begin("i = Y v")
    for pin in pins:
        circuit.anchor(pin)
    circuit.transfer("y", model, pins, pins, -1.0)


def _impedance(circuit: Circuit, model: RationalModel, pins: list[str]) -> None:
    circuit.begin("v = Z i; each pin's current flows on through 1 ohm, where it is measured")
    currents, voltages = circuit.signals("i", len(pins)), circuit.signals("v", len(pins))
    for pin, current, voltage in zip(pins, currents, voltages, strict=True):
        circuit.add("E", (pin, current, voltage, current), 1.0)
    circuit.transfer("z", model, currents, voltages)


def _scattering(circuit: Circuit, model: RationalModel, pins: list[str]) -> None:
    circuit.begin("b = S a, with a + b = v / sqrt(R) and a - b = i sqrt(R)")
    incident, reflected = circuit.signals("a", len(pins)), circuit.signals("b", len(pins))
    for pin, a, b, ohms in zip(pins, incident, reflected, model.reference or (), strict=True):
        circuit.add("R", (pin, GROUND), ohms)
        circuit.inject(pin, b, 2 / np.sqrt(ohms))
        circuit.inject(a, pin, 1 / np.sqrt(ohms))
        circuit.inject(a, b, -1.0)
    circuit.transfer("s", model, incident, reflected)


def _transfer_function(circuit: Circuit, model: RationalModel, pins: list[str]) -> None:
    circuit.begin("outputs = H inputs")
    rows, columns = model.shape
    outputs = circuit.signals("v", rows)
    for pin, output in zip(pins[columns:], outputs, strict=True):
        circuit.add("E", (pin, GROUND, output, GROUND), 1.0)
    circuit.transfer("h", model, pins[:columns], outputs)


_BLACK_BOXES = {"Y": _admittance, "Z": _impedance, "S": _scattering, "H": _transfer_function}


def _universal_line(circuit: Circuit, model: UniversalLineModel, pins: list[str]) -> None:
    """The currents Yc v, and the waves f = Yc v + i and b = H f', are held in volts, times ``ohms``."""
    size = model.conductors
    ohms = 1 / (abs(model.admittance.constant).max() or 1.0)
    for (end, title, other), end_pins in zip(ENDS, (pins[:size], pins[size:]), strict=True):
        circuit.begin(f"{title}: i = Yc v - b, and the departing wave f = 2 Yc v - b")
        own, arriving, departing = (circuit.signals(end + letter, size) for letter in "ybf")
        for pin, y, b, f in zip(end_pins, own, arriving, departing, strict=True):
            circuit.anchor(pin)
            circuit.inject(pin, y, -1 / ohms)
            circuit.inject(pin, b, 1 / ohms)
            circuit.inject(f, y, 2.0)
            circuit.inject(f, b, -1.0)
        circuit.transfer(f"{end}c", model.admittance, end_pins, own, ohms)
        far_side = [f"{other}b{number + 1}" for number in range(size)]
        for number, group in enumerate(model.groups, 1):
            circuit.begin(f"{title}: group {number} of H, from f to the other end's b")
            circuit.transfer(f"{end}h{number}", group, departing, far_side)


def _modal_line(circuit: Circuit, model: ModalLineModel, pins: list[str]) -> None:
    """Each mode obeys Zc i = v - b. Its current is held in volts, as u = Zc(infinity) i."""
    size = model.conductors
    for (end, title, other), end_pins in zip(ENDS, (pins[:size], pins[size:]), strict=True):
        circuit.begin(title)
        for pin in end_pins:
            circuit.anchor(pin)
        signals = zip(*(circuit.signals(end + letter, size) for letter in "ubf"), strict=True)
        for index, (mode, (u, b, f)) in enumerate(zip(model.modes, signals, strict=True)):
            circuit.begin(f"{title}, mode {index + 1}: Zc i = v - b, and the other end's b = A1 (2 v - b)")
            ohms = mode.impedance.constant.item()
            for pin, weight in zip(end_pins, model.transformation[:, index], strict=True):
                circuit.inject(pin, u, -weight / ohms)
                circuit.inject(u, pin, weight)
                circuit.inject(f, pin, 2 * weight)
            circuit.inject(u, b, -1.0)
            circuit.inject(f, b, -1.0)
            circuit.transfer(f"{end}c{index + 1}", mode.impedance.replace(constant=None), [u], [u], -1 / ohms)
            circuit.transfer(f"{end}h{index + 1}", mode.propagation, [f], [f"{other}b{index + 1}"])
