"""What the terminal shows of a scan."""

from emtfit.networks.scan import NetworkScan, shown_ports
from emtfit.report.summary import aligned
from emtfit.wording import counted, quantity

MOST_RESONANCES = 8  # for each port


def scan_lines(scan: NetworkScan) -> list[str]:
    """What was scanned, and a table of the resonances; or at one frequency, of each port's own impedance."""
    response = scan.response
    low, high = (quantity(edge, "Hz", digits=5) for edge in response.band)
    count, ports = len(response.frequency), ", ".join(response.terminals)
    others = (
        ""
        if len(response.terminals) == 1
        else f", the other listed ports {'open' if response.kind == 'Z' else 'grounded'}"
    )
    if count == 1:
        unit = "ohm" if response.kind == "Z" else "S"
        own = zip(response.terminals, response.values[0].diagonal().tolist(), strict=True)
        rows = [
            [name, f"{value.real:.6g} {'+-'[value.imag < 0]} j{abs(value.imag):.6g} {unit}"]
            for name, value in own
        ]
        return [f"{response.kind} at {low}, of each port{others}:", *aligned(rows, indent="  ")]
    heading = f"{response.kind} at {count:,} frequencies from {low} to {high}; the ports are {ports}"
    if not scan.resonances:
        return [heading, "No port shows a resonance in this band."]
    fundamental = scan.power_frequency
    harmonic = [f"Harmonic of {quantity(fundamental, 'Hz')}"] if fundamental else []
    rows, unlisted = [["Port", "Resonance", "Frequency", "Impedance", *harmonic]], 0
    shown = [response.terminals[port] for port in shown_ports(response)]
    for name in shown:
        own_rows = [
            [
                name,
                each.kind,
                quantity(each.frequency, "Hz", digits=5),
                quantity(each.impedance, "ohm", digits=4),
                *([quantity(each.frequency / fundamental)] if fundamental else []),
            ]
            for each in scan.resonances
            if each.terminal == name
        ]
        rows += own_rows[:MOST_RESONANCES]
        unlisted += len(own_rows[MOST_RESONANCES:])
    more = [f"  and {counted(unlisted, 'higher resonance')}, which --json lists"] if unlisted else []
    more += ["  The negative sequence equals the positive."] * (len(shown) < len(response.terminals))
    return [heading, f"Resonances at each port{others}:", *aligned(rows, indent="  "), *more]
