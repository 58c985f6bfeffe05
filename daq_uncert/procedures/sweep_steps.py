"""A sweep's points as steps, with what the operator is asked at each."""

from daq_uncert.acquisition.settling import Settling
from daq_uncert.procedures.step import Step
from daq_uncert.setup.instrument_table import InstrumentTable
from daq_uncert.setup.sweeps.points import Point, Sweep, value_text

_FIRST_WIRING = "Connect the circuit for the first point."


def steps_of(sweep: Sweep, ask_first: bool) -> list[Step]:
    """With `ask_first`, no output comes on before the operator has confirmed the wiring.

    Where a later point changes it, the first wiring is always asked for: a repeat must go back to it.
    """
    rewired = any(point.wiring for point in sweep.points)
    return [_step(sweep, point, ask_first, rewired) for point in sweep.points]


def has_a_hand_set_source(sweep: Sweep) -> bool:
    return any(point.by_hand or _sources(point, typed=True) for point in sweep.points)


def _step(sweep: Sweep, point: Point, ask_first: bool, rewired: bool) -> Step:
    """Whatever is set by hand may mean touching the circuit, so a generator is off meanwhile."""
    wiring = point.wiring or _FIRST_WIRING * rewired
    by_hand, driven = _by_hand(sweep, point), bool(_sources(point, typed=False))
    if wiring and has_a_hand_set_source(sweep):
        wiring = f"Switch off any source that is set by hand. {wiring}"
    if not point.by_hand and not point.prompt:  # it stays the same, so it is asked for once
        wiring, by_hand = f"{wiring} {by_hand}".strip(), ""
    elif driven:
        wiring, by_hand = f"{wiring} Point {point.number}: {by_hand}".strip(), ""
    return Step(
        str(point.number),
        point.setup,
        point.readings,
        point.set,
        wiring or _FIRST_WIRING * (ask_first and driven),
        by_hand,
        Settling(point.settle, sweep.table.settle_within, sweep.table.settle_timeout),
    )


def _by_hand(sweep: Sweep, point: Point) -> str:
    sources = _sources(point, typed=True)
    settings = [f"{name} to {_signal_text(table)}" for name, table in sources.items()]
    with_their_level = {f"{key.removesuffix('.value')}.frequency" for key in point.by_hand}
    for key in (key for key in point.by_hand if key.rpartition(".")[0] not in sources and key not in with_their_level):
        name = key.removesuffix(".value")
        table = point.setup.file.inputs.get(name)
        hertz = f" at {value_text(table.frequency, 'Hz')}" if table and table.driver and table.frequency else ""
        settings.append(f"{name} to {value_text(point.set[key], sweep.units[key])}{hertz}")
    return " ".join(filter(None, (point.prompt, f"Set {', and '.join(settings)}." * bool(settings))))


def _sources(point: Point, typed: bool) -> dict[str, InstrumentTable]:
    return {name: each for name, each in point.setup.file.instruments.items() if each.is_set and each.typed == typed}


def _signal_text(signal: InstrumentTable) -> str:
    if signal.shape == "dc":
        return f"{value_text(signal.offset, 'V')} DC"
    level = f"{value_text(signal.vrms, 'V')} RMS" if signal.vrms else f"{value_text(signal.vpp or 0, 'V')} peak to peak"
    offset = f", offset {value_text(signal.offset, 'V')}" * bool(signal.offset)
    return f"a {signal.shape} of {level} at {value_text(signal.frequency or 0, 'Hz')}{offset}"
