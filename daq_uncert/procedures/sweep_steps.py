"""A sweep's points as steps, with what the operator is asked at each."""

from daq_uncert.acquisition.settling import Settling
from daq_uncert.instruments.summary import value_text
from daq_uncert.instruments.tables import InstrumentTable
from daq_uncert.procedures.step import Step
from daq_uncert.setup.sweeps.points import Point, Sweep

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
    """Whatever is set by hand may mean touching the circuit, so every source is off meanwhile."""
    wiring = point.wiring
    if rewired and not wiring:
        wiring = _FIRST_WIRING
    by_hand, driven = _by_hand(sweep, point), bool(_sources(point, typed=False))
    if wiring and has_a_hand_set_source(sweep):
        wiring = f"Switch off any source that is set by hand. {wiring}"
    if not point.by_hand and not point.prompt:  # it stays the same, so it is asked for once
        wiring, by_hand = f"{wiring} {by_hand}".strip(), ""
    elif driven:
        wiring, by_hand = f"{wiring} Point {point.number}: {by_hand}".strip(), ""
    if ask_first and driven and not wiring:
        wiring = _FIRST_WIRING
    settling = Settling(point.settle, sweep.table.settle_within, sweep.table.settle_timeout)
    return Step(str(point.number), point.setup, point.readings, point.set, wiring, by_hand, settling)


def _by_hand(sweep: Sweep, point: Point) -> str:
    """The point's own prompt, and what the operator must set."""
    sources = _sources(point, typed=True)
    settings = [f"{name} to {table.in_words()}" for name, table in sources.items()]
    with_their_level = {f"{key.removesuffix('.value')}.frequency" for key in point.by_hand}
    for key in point.by_hand:
        if key.rpartition(".")[0] in sources or key in with_their_level:
            continue
        name = key.removesuffix(".value")
        table = point.setup.file.inputs.get(name)
        hertz = f" at {value_text(table.frequency, 'Hz')}" if table and table.driver and table.frequency else ""
        settings.append(f"{name} to {value_text(point.set[key], sweep.units[key])}{hertz}")
    sentences = [point.prompt] if point.prompt else []
    if settings:
        sentences.append(f"Set {', and '.join(settings)}.")
    return " ".join(sentences)


def _sources(point: Point, typed: bool) -> dict[str, InstrumentTable]:
    instruments = point.setup.file.instruments
    return {name: table for name, table in instruments.items() if table.is_source and table.typed == typed}
