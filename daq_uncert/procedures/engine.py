"""Measuring one step after another, on instruments that stay open."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

from daq_uncert.acquisition.connecting import Connections, typed_meters
from daq_uncert.acquisition.open_instruments import OpenInstruments
from daq_uncert.core.errors import InstrumentError
from daq_uncert.core.messages import Message
from daq_uncert.instruments.failures import LINK_FAILURES, Cancelled, SourceError
from daq_uncert.instruments.input_metadata import InputMetadata
from daq_uncert.procedures.operator import Leave, Operator, StepView, heard
from daq_uncert.procedures.recorder import ProcedureRecorder
from daq_uncert.procedures.series import SeriesRunner, with_readings
from daq_uncert.procedures.step import Step
from daq_uncert.recordings.run import StepAttempt

_RETRY_SECONDS = 0.5
Value = TypeVar("Value")


class Engine:
    """Measures one step at a time: asks for its wiring, sets the instruments, and takes its series.

    `give_up` is how many seconds an instrument may be lost before its step fails.
    """

    def __init__(
        self,
        instruments: OpenInstruments,
        procedure_recorder: ProcedureRecorder,
        operator: Operator[StepView],
        give_up: float,
        connections: Connections,
    ) -> None:
        self._shutdown, self._connections = instruments.shutdown, connections
        self._procedure_recorder, self._operator, self._give_up = procedure_recorder, operator, give_up
        self._wiring = ""
        self._source_failed = False

    def disconnect(self) -> None:
        """Switch the sources off. The next step's wiring is asked for, whatever it is."""
        self._wiring = ""
        self._connections.switch_off()

    def switch_off(self) -> None:
        """Switch the sources off, and leave the wiring as it is."""
        self._connections.switch_off()

    def measure(self, step: Step, afresh: bool = False) -> StepAttempt:
        """Sources stay on afterwards, also where the operator leaves. Any failure switches them off.

        After a `SourceError`, call this again only once a person has agreed that the outputs may come on.
        """
        try:
            if self._source_failed:
                self.disconnect()  # over a fresh link, if the source has restarted meanwhile
                self._source_failed = False
            return self._measure(step, afresh)
        except (Leave, Cancelled):
            raise
        except BaseException as error:
            self._source_failed = isinstance(error, SourceError) or self._connections.has_an_interrupted_output
            with suppress(InstrumentError, Cancelled):  # closing the instruments tries again, and says so
                self.disconnect()
            if self._source_failed and isinstance(error, InstrumentError) and not isinstance(error, SourceError):
                raise SourceError(error.message) from None
            raise

    def _measure(self, step: Step, afresh: bool) -> StepAttempt:
        typed = typed_meters(step.setup)
        unfinished = None if afresh else self._procedure_recorder.open(step.id)
        view = StepView(step, "connect", typed)
        if unfinished and typed and _is_of(unfinished, step) and _was_on(unfinished, typed):
            view = with_readings(view, self._procedure_recorder, unfinished)
        # First, since switching off for the next step would hide that somebody else had done so.
        self._patiently(replace(view, phase="settle"), lambda _: self._connections.check_outputs())
        if step.wiring and step.wiring != self._wiring:
            self._connections.open(step.setup)
            self.disconnect()
            while not heard(self._operator, view, "enter"):
                self._require_no_shutdown()
            self._wiring = step.wiring
        channels = self._arrange(replace(view, phase="settle"))
        if unfinished and any(view.taken.get(name) for name in typed) and _was_on(unfinished, channels):
            self._procedure_recorder.go_on(attempt := unfinished)
        else:
            attempt = self._procedure_recorder.begin(step, channels)
        series = SeriesRunner(
            view, attempt, self._procedure_recorder, self._connections, self._shutdown, self._operator, self._give_up
        )
        try:
            return series.finish()
        except Leave:
            if series.view.phase == "question":
                self._wiring = ""
            raise

    def _arrange(self, view: StepView) -> dict[str, InputMetadata]:
        def arrange(is_a_retry: bool) -> dict[str, InputMetadata]:
            if is_a_retry:
                self._connections.reopen_meters()
                self._connections.check_outputs()
            return self._connections.arrange(view.step.setup, self._procedure_recorder.clock)

        self._connections.open(view.step.setup)
        return self._patiently(view, arrange)

    def _patiently(self, view: StepView, attempt: Callable[[bool], Value]) -> Value:
        """A link that fails between two series gets the patience that it gets during one.

        `attempt` is told whether it has failed before.
        """
        deadline, failed = self._procedure_recorder.clock.awake() + self._give_up, False
        while True:
            self._require_no_shutdown()
            try:
                return attempt(failed)
            except LINK_FAILURES as error:
                if self._procedure_recorder.clock.awake() > deadline:
                    raise
                if failed:
                    self._shutdown.event.wait(_RETRY_SECONDS)
                else:
                    self._connections.remarks.append(
                        ("", Message("setting up had to be repeated: {error}", error=error))
                    )
                heard(self._operator, replace(view, trouble=error.message))
                failed = True

    def _require_no_shutdown(self) -> None:
        if self._shutdown.event.is_set():
            raise Cancelled


def _is_of(attempt: StepAttempt, step: Step) -> bool:
    recorded = attempt.definition
    has_the_inputs = set(recorded.channels) == set(step.setup.live_inputs)
    return has_the_inputs and recorded.count == step.readings and attempt.set == step.set


def _was_on(attempt: StepAttempt, channels: Mapping[str, InputMetadata]) -> bool:
    """Whether a series can go on with these. A newer driver's tables or read-backs change no reading."""
    recorded = attempt.definition.channels
    return all(_essentials(recorded[name]) == _essentials(channel) for name, channel in channels.items())


def _essentials(channel: InputMetadata) -> object:
    return channel.identity, channel.driver.model, channel.settings.function, channel.settings.range, channel.setting
