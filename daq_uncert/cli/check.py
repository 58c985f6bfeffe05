"""`check`."""

import sys
import time
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, confirm

from daq_uncert.cli.groups import Given, only, with_groups
from daq_uncert.cli.options import CONDITIONS, DRIVER, LINK, TRACE
from daq_uncert.core.errors import DaqUncertError, InputError, InstrumentError

if TYPE_CHECKING:
    from collections.abc import Iterator

    from daq_uncert.acquisition.open_instruments import OpenInstruments
    from daq_uncert.instruments.driver import Driver
    from daq_uncert.instruments.roles import Connection
    from daq_uncert.instruments.session import Session
    from daq_uncert.instruments.transcript import Transcript

_STEPS = ("open", "identify", "configure", "read")
_STYLES = {"ok": "green", "unconfirmed": "yellow", "FAILED": "bold red"}


@with_groups(link=DRIVER | LINK | TRACE, measured=only(CONDITIONS, "function", "range"))
def check(
    *,
    resource: Annotated[str, Argument(help="A VISA string or a serial port.")],
    everything: Annotated[
        bool,
        Option("--all", help="Try every function, range and setting, with nothing connected, and save a transcript."),
    ] = False,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="The transcript's name.  [default: MODEL.transcript]")
    ] = None,
    link: Given,
    measured: Given,
) -> None:
    """Test one connection, step by step."""
    if everything and measured:
        raise InputError("--all tries every function and range, so leave out --function and --range.")
    if out and not everything:
        raise InputError("--out names the transcript of --all. For a log of this check, use --trace.")
    if everything:
        _check_all(resource, link, out)
    else:
        _check_once(resource, link, measured)


def _report(step: str, verdict: str, text: str = "", width: int = 10) -> None:
    from daq_uncert.cli.output import show
    from daq_uncert.tui.renderables import plain

    show(plain(f"{step:<{width}}").append(f"{verdict:<7} ", _STYLES[verdict]).append_text(plain(text)))


def _check_once(resource: str, link: Given, measured: Given) -> None:
    from daq_uncert.acquisition.open_instruments import OpenInstruments
    from daq_uncert.instruments.failures import GarbledError, NoReplyError

    done = 0
    with OpenInstruments(trace=link.pop("trace", None)) as instruments:
        try:
            for done, text in enumerate(_walk(instruments, resource, link, measured), 1):
                _report(_STEPS[done - 1], "ok", text)
        except DaqUncertError as error:
            if not done and isinstance(error, NoReplyError | GarbledError):
                _report(_STEPS[done], "ok", resource)
                done += 1
            _report(_STEPS[done], "FAILED")
            raise


def _walk(instruments: "OpenInstruments", resource: str, link: Given, measured: Given) -> "Iterator[str]":
    """Does each step in turn, and says what it found."""
    from daq_uncert.acquisition.connected_meter import close_meter
    from daq_uncert.cli.output import show
    from daq_uncert.instruments.connection import speaking_of
    from daq_uncert.instruments.driver_selftest import reading_text
    from daq_uncert.instruments.kinds import KINDS
    from daq_uncert.instruments.meter_settings import MeterSettings
    from daq_uncert.instruments.meters.streaming import readable
    from daq_uncert.instruments.roles import Readable, Source, Streaming, Switch
    from daq_uncert.instruments.summary import settings_text
    from daq_uncert.tui.renderables import warning_line

    request = MeterSettings.checked({"function": "dcv"} | measured)
    session, driver = _open(instruments, resource, link)
    yield session.description
    yield _identity_text(session, driver, link)
    kind = KINDS[driver.kind]
    with speaking_of(resource):
        instrument = kind.create(session, driver, kind.table.model_construct(resource=resource))
        if isinstance(instrument, Source):
            yield "skipped, so that the output stays as it is"
            yield instrument.describe()
        elif isinstance(instrument, Switch) and not isinstance(instrument, Readable | Streaming):
            yield "skipped, so that the channels stay as they are"
            channel = instrument.selected()
            yield "every channel is open" if channel is None else f"channel {channel} is closed"
        else:
            reader = readable(instrument).reader(request, time.perf_counter)
            instruments.on_close(session, partial(close_meter, session, reader))
            reader.configure()
            yield settings_text(reader.channel)
            yield reading_text(reader.read_one(), request.function or "")
            show(*map(warning_line, reader.channel.warnings))


def _open(instruments: "OpenInstruments", resource: str, link: Given) -> "tuple[Connection, Driver]":
    from daq_uncert.instruments.catalogue import load_driver
    from daq_uncert.instruments.kinds import has_an_interface
    from daq_uncert.instruments.links.base import Address

    address = Address.checked({"resource": resource} | link)
    if not address.driver:
        return instruments.connect(address, None)
    driver = load_driver(address.driver)
    return instruments.connect(address, driver.kind if has_an_interface(driver) else "multimeter")


def _identity_text(session: "Connection", driver: "Driver", link: Given) -> str:
    text = f"{session.identity or 'it does not say'}: driver {driver.model}"
    if not link.get("driver") and not driver.identity:
        text += " (no driver knows it; for a generator, add --driver generic-generator)"
    return text


def _check_all(resource: str, link: Given, out: Path | None) -> None:
    from contextlib import ExitStack
    from tempfile import TemporaryDirectory

    from daq_uncert.acquisition.open_instruments import OpenInstruments
    from daq_uncert.cli.output import say, show
    from daq_uncert.core.files import file_errors
    from daq_uncert.instruments.connection import speaking_of
    from daq_uncert.instruments.driver_selftest import has_trials
    from daq_uncert.instruments.session import Session
    from daq_uncert.instruments.transcript import Transcript, free_name

    with ExitStack() as stack:
        trace = link.pop("trace", None) or Path(stack.enter_context(TemporaryDirectory()), "trace")
        session, driver = _open(stack.enter_context(OpenInstruments(trace=trace, fast=True)), resource, link)
        if not (has_trials(driver) and isinstance(session, Session)):
            raise InputError("--all has no trials for the {model}. Leave it out.", model=driver.shown_model)
        show(_identity_text(session, driver, link))
        say("This goes through every function and range. Take all leads off the instrument first.")
        if sys.stdin.isatty() and not confirm("Is nothing connected?", err=True):
            raise InputError("nothing was tried.")
        out = out or free_name(driver)
        with file_errors("write the transcript", out):
            file = stack.enter_context(out.open("x", encoding="ascii", newline="\n"))
        transcript = Transcript(file, stack.enter_context(trace.open(encoding="utf-8")), session, driver)
        stack.callback(say, f"Saved {out}, with no serial number. docs/instruments.md says how to send it.")
        with speaking_of(resource):
            _try_everything(session, driver, transcript)


def _try_everything(session: "Session", driver: "Driver", transcript: "Transcript") -> None:
    from collections import Counter

    from daq_uncert.cli.output import show
    from daq_uncert.instruments.driver_selftest import TrialOutcome, attempt, trials

    every, verdicts = trials(session, driver), Counter[str]()
    width = max(len(trial.name) for trial in every) + 2
    for trial in every:
        outcome = TrialOutcome("FAILED", "the check ended here.")
        try:
            outcome = attempt(trial, session)
        finally:
            transcript.add(trial.name, outcome)
        _report(trial.name, outcome.verdict, outcome.text, width)
        verdicts[outcome.verdict] += 1
    show(
        f"{len(every)} trials: {verdicts['ok']} ok, {verdicts['unconfirmed']} unconfirmed, {verdicts['FAILED']} failed"
    )
    if verdicts["FAILED"]:
        raise InstrumentError("{verdicts} of {count} trials failed.", verdicts=verdicts["FAILED"], count=len(every))
