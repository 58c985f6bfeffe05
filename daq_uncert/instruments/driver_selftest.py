"""Trying everything that a driver knows on an instrument with nothing connected. No output is switched on."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any, Literal, NamedTuple, get_args

from daq_uncert.core.errors import InputError, InstrumentError
from daq_uncert.core.messages import option
from daq_uncert.core.readings import GARBLED, Reading
from daq_uncert.instruments.driver import Driver, Speed
from daq_uncert.instruments.failures import GarbledError, LinkError
from daq_uncert.instruments.functions import function_named
from daq_uncert.instruments.generators.generator import Generator
from daq_uncert.instruments.generators.signal import Signal
from daq_uncert.instruments.meter_settings import MeterSettings
from daq_uncert.instruments.meters.multimeter import Multimeter
from daq_uncert.instruments.session import Session
from daq_uncert.instruments.summary import range_text

Settings = dict[str, Any]

_USUAL_NPLC = (0.2, 1, 10)  # for a meter that takes any
_QUICK: tuple[Settings, ...] = ({"nplc": 1}, {"ac_filter": "fast"}, {"rate": "fast"})
_SIGNALS: tuple[Settings, ...] = (
    {"waveform": "sine", "frequency": 50, "vrms": 1},
    {"waveform": "sine", "frequency": 12345.6, "vpp": 1, "offset": 0.25, "load": 50},
    {"waveform": "square", "frequency": 1000, "vrms": 1},
    {"waveform": "ramp", "frequency": 100, "vpp": 2, "offset": -0.5},
    {"waveform": "dc", "offset": -1.5},
)


class TrialOutcome(NamedTuple):
    """How one trial went, and what was found, in words."""

    verdict: Literal["ok", "unconfirmed", "FAILED"]
    text: str


class Trial(NamedTuple):
    """One function, range or setting that `check --all` tries."""

    name: str
    run: Callable[[], TrialOutcome]


def has_trials(driver: Driver) -> bool:
    return driver.kind in _TRIALS


def trials(session: Session, driver: Driver) -> list[Trial]:
    return list(_TRIALS[driver.kind](session, driver))


def attempt(trial: Trial, session: Session) -> TrialOutcome:
    """A failure is an outcome, so that the rest are still tried. Only a link that stays down is an error."""
    try:
        return trial.run()
    except InstrumentError as error:
        (session.reopen if isinstance(error, LinkError) else session.resynchronise)()
        return TrialOutcome("FAILED", str(error))


def reading_text(reading: Reading, function: str) -> str:
    if reading.status != GARBLED:
        return "overload" if reading.value is None else f"{reading.value:.9g} {function_named(function).unit}"
    if function_named(function).counting:
        return "no signal"
    raise GarbledError(
        "its reading is garbled. Check the framing, and send a {trace} with a bug report.", trace=option("trace")
    )


def _meter_trials(session: Session, driver: Driver) -> Iterator[Trial]:
    for function in driver.functions:
        build = partial(_meter, session, driver, function)
        quick = next((settings for settings in _QUICK if build(settings)), {})
        ranges = [range_ for range_ in driver.function(function).ranges if build({"range": range_})]
        middle = {"range": ranges[len(ranges) // 2]} if ranges else {}
        variations: list[tuple[Settings, Settings]] = [({}, {})]
        variations += [({"range": range_}, quick) for range_ in ranges]
        variations += [(settings, middle | quick) for settings in _meter_settings(driver, min(ranges, default=None))]
        for varied, others in variations:
            meter = build(others | varied)
            if meter and not ("autozero" in varied and meter.channel.settings.autozero):  # where it is always on
                yield Trial(_name(function, varied), partial(_read, meter, function))


def _meter_settings(driver: Driver, lowest: float | None) -> Iterator[Settings]:
    yield from ({"nplc": nplc} for nplc in driver.acquisition.nplc or _USUAL_NPLC)
    yield from ({key: speed} for key in ("rate", "ac_filter") for speed in get_args(Speed))
    yield from ({"gate": 0.1}, {"autozero": False}, {"burst": 5})
    yield {"high_impedance": True} | ({"range": lowest} if lowest else {})


def _meter(session: Session, driver: Driver, function: str, settings: Settings) -> Multimeter | None:
    """None where the model has no such setting."""
    with suppress(InputError):
        return Multimeter(session, driver, MeterSettings.checked({"function": function, "burst": 1} | settings))
    return None


def _read(meter: Multimeter, function: str) -> TrialOutcome:
    meter.configure()
    reading = meter.read_one()
    meter.rest()
    meter.verify()
    words = [reading_text(reading, function)]
    words += [f"on the {range_text(reading.range, function)} range"] if reading.range else []
    return _outcome(" ".join(words), meter.channel.unconfirmed)


def _generator_trials(session: Session, driver: Driver) -> Iterator[Trial]:
    for channel in range(1, driver.channels + 1):
        generator = Generator(session, driver, channel)
        # Whatever a generator with no switch is set to appears at its output.
        for settings in _SIGNALS if generator.has_switch else [{"waveform": "dc"}]:
            signal = Signal.checked(settings | {"channel": channel, "output": False})
            yield Trial(_name(f"channel {channel}", settings), partial(_set, generator, signal))


def _set(generator: Generator, signal: Signal) -> TrialOutcome:
    generator.apply(signal)
    return _outcome(generator.describe(), generator.unconfirmed)


def _outcome(text: str, unconfirmed: list[str]) -> TrialOutcome:
    if unconfirmed:
        return TrialOutcome("unconfirmed", f"{text}; it did not confirm {'; '.join(unconfirmed)}")
    return TrialOutcome("ok", text)


def _name(subject: str, settings: Settings) -> str:
    words = (f"{key}={value:g}" if type(value) is float else f"{key}={value}" for key, value in settings.items())
    return " ".join([subject, *words]).lower()


_TRIALS = {"multimeter": _meter_trials, "generator": _generator_trials}
