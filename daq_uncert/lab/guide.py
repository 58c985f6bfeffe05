"""Leading an operator through the steps: connect, adjust, settle, measure, see the result."""

import time
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple, Protocol

from daq_uncert.errors import DaqUncertError, InputError, InstrumentError
from daq_uncert.instruments.channel import Channel
from daq_uncert.instruments.failures import Cancelled
from daq_uncert.instruments.meters.typed import TypedError, read_typed
from daq_uncert.instruments.reading import Reading
from daq_uncert.lab.evaluation import level_to_match
from daq_uncert.lab.journal import Arrangement, Attempt
from daq_uncert.lab.meters import Row
from daq_uncert.lab.plausibility import Doubt, doubt_about, is_settled
from daq_uncert.lab.programme import Programme
from daq_uncert.lab.steps import Step

_MAX_SETTLING = 30
_HANDS_ON = ("connect", "question", "fault", "finished")


class Action(NamedTuple):
    """enter, repeat, skip, keep, undo or quit; `type` with a reading as `text`; `go` with a step's id."""

    kind: str
    text: str = ""


@dataclass(frozen=True)
class View:
    """`phase` is connect, adjust, settle, series, question, fault, result or finished."""

    step: Step | None
    phase: str
    typed: dict[str, Channel] = field(default_factory=dict)
    live: dict[str, Reading] = field(default_factory=dict)
    settled: bool = False
    taken: dict[str, list[float]] = field(default_factory=dict)
    asking: str | None = None  # the input whose reading is to be typed
    refusal: TypedError | None = None
    doubt: Doubt | None = None
    error: DaqUncertError | None = None
    hazards: tuple[str, ...] = ()  # what to warn of, where the student may reach for a lead

    @property
    def can_undo(self) -> bool:
        asked = self.asking or (self.doubt and self.doubt.code != "overload" and not self.live)
        return bool(asked) and any(self.taken.get(name) for name in self.typed)


class Operator(Protocol):
    def act(self, view: View, wait: bool) -> Action | None:
        """See the view, and say what to do. Without `wait`, None lets the work go on."""


class _Leave(Exception):
    """Leaves a step for another, or for the end."""

    def __init__(self, action: Action) -> None:
        self.action = action


class Guide:
    def __init__(self, programme: Programme, operator: Operator) -> None:
        self._programme, self._operator = programme, operator
        self._journal, self._instruments = programme.journal, programme.instruments
        self._hazards = programme.hazards
        self._connection: tuple[str, ...] = ()

    def run(self) -> None:
        with suppress(Cancelled):
            self._lead()

    def _lead(self) -> None:
        step, again = self._next_after(None), False
        while True:
            try:
                self._visit(step, again)
            except _Leave as leave:
                action = leave.action
            if action.kind == "quit":
                return
            again = action.kind == "repeat"
            if step and action.kind == "skip" and not self._programme.attempt(step):
                self._journal.skip(step.id)
            if step and again:
                self._journal.abandon(step.id)
            elif action.kind == "go":
                step = next((each for each in self._programme.steps if each.id == action.text), None)
            else:
                step = self._next_after(step)

    def _next_after(self, step: Step | None) -> Step | None:
        steps = self._programme.steps
        start = steps.index(step) + 1 if step else 0
        return next((each for each in steps[start:] + steps[:start] if self._programme.state(each) == "pending"), None)

    def _visit(self, step: Step | None, again: bool) -> None:
        """Always ends by leaving."""
        try:
            if step is None:
                self._disconnect()
                raise _Leave(self._ask(View(None, "finished"), "enter")._replace(kind="quit"))
            if again or not self._programme.attempt(step):
                if obstacle := self._instruments.obstacle(step):
                    self._disconnect()
                    raise _Leave(self._ask(View(step, "fault", error=obstacle[1]), "enter"))
                self._measure(step)
            raise _Leave(self._ask(View(step, "result"), "enter"))
        except InstrumentError as error:
            with suppress(InstrumentError):  # the hazards then say so
                self._disconnect()
            self._ask(View(step, "fault", error=error), "enter")
            raise _Leave(Action("go", step.id) if step else Action("quit")) from None

    def _measure(self, step: Step) -> None:
        attempt = self._programme.attempt(step, finished=False)
        view = View(step, "connect", self._instruments.typed_channels(step), taken=_taken(attempt))
        if step.connection != self._connection:
            self._disconnect()
            self._hazards.asked_for(step)
            self._ask(view, "enter")
            self._hazards.wired_for(step)
            self._connection = step.connection
        arrangement = self._instruments.prepare(step, self._level(step, attempt))
        level = arrangement.channels["U_set"].setting or 0.0 if step.source == "generator" else step.level
        accepted = self._adjust(step, view, level)
        if attempt is None or not attempt.arrangement.is_continued_by(arrangement):
            self._journal.begin(arrangement)
        attempt = self._journal.open[step.id]
        while True:
            self._take_series(step, replace(view, phase="series"), arrangement, attempt)
            doubts = (doubt_about(step, name, attempt.values(name), level) for name in step.meters)
            doubt = next((each for each in doubts if each and each[:2] != accepted), None)
            try:
                self._programme.evaluate(attempt)
            except InputError:  # as where a current of zero would be divided by
                doubt = doubt if doubt and not doubt.can_be_waived else Doubt("no-result", "U")
            if doubt is None or self._question(replace(view, taken=_taken(attempt)), doubt).kind == "keep":
                self._journal.finish(step.id)
                return
            self._undo(step, view, attempt)

    def _disconnect(self) -> None:
        self._connection = ()
        self._hazards.generator_unknown = True
        self._instruments.make_safe()
        self._hazards.generator_unknown = False

    def _level(self, step: Step, resumed: Attempt | None) -> float | None:
        if step.task not in (3, 4):
            return None
        if resumed:
            return resumed.arrangement.channels["U_set"].setting
        measured = [outcome.attempt for outcome in self._programme.outcomes(1)]
        return level_to_match(measured[-1] if measured else None, step.level)

    def _adjust(self, step: Step, view: View, level: float) -> tuple[str, str] | None:
        """Show the live reading until the operator is ready and the signal steady. Returns a doubt that was waived."""
        ready, recent = step.source == "generator", list[float]()
        if view.typed.keys() == step.meters.keys():
            if not ready:
                self._ask(replace(view, phase="adjust"), "enter")
            return None
        watched = next(name for name in step.meters if name not in view.typed)
        waited = 0
        while True:
            live = self._instruments.meters.glance()
            value = live[watched].value
            recent = [] if value is None else [*recent[-10:], value]
            settled = is_settled(recent, step.expected(watched))
            view = replace(view, phase="settle" if ready else "adjust", live=live, settled=settled)
            if ready:
                self._require_in_range(view, live)
                waited += 1
                if settled or waited > _MAX_SETTLING:
                    doubts = (doubt_about(step, name, [each.value or 0.0], level) for name, each in live.items())
                    doubt = next(filter(None, doubts), None if settled else Doubt("unsettled", watched))
                    if doubt:
                        self._question(view, doubt)
                    return doubt and (doubt.code, doubt.name)
            ready = self._poll(view, "enter") or ready

    def _take_series(self, step: Step, view: View, arrangement: Arrangement, attempt: Attempt) -> None:
        """Row by row, so that a typed reading and a connected meter's stay close in time."""
        remote = [name for name in step.meters if name not in view.typed]
        refusal = None
        while short := [name for name in (*view.typed, *remote[:1]) if len(attempt.values(name)) < step.count]:
            name = min(short, key=lambda each: len(attempt.values(each)))
            view = replace(view, taken=_taken(attempt), asking=None, refusal=None)
            if name in remote:
                wanted = 1 if view.typed else step.count - len(attempt.values(name))
                rows = self._instruments.meters.read(wanted, partial(self._journal.add, step.id, kind="suspect"))
                for row in rows:
                    self._require_in_range(view, row)
                self._keep(step, rows)
                self._poll(view := replace(view, live=rows[-1], taken=_taken(attempt)))
                continue
            action, refusal = self._ask(replace(view, asking=name, refusal=refusal), "type", "undo"), None
            if action.kind == "undo":
                self._undo(step, view, attempt)
            elif action.text.strip().upper() == "OL":
                self._question(view, Doubt("overload", name))
            else:
                try:
                    channel = arrangement.channels[name]
                    typed = Reading(
                        time.perf_counter(), read_typed(channel, action.text), channel.settings.range or 0.0
                    )
                    self._keep(step, [{name: typed}])
                except TypedError as error:
                    refusal = error

    def _keep(self, step: Step, rows: list[Row]) -> None:
        """They count only if the generator is still as it was set."""
        try:
            self._instruments.check_generator()
        except InstrumentError:
            for row in rows:
                self._journal.add(step.id, row, "suspect")
            raise
        for row in rows:
            self._journal.add(step.id, row)

    def _undo(self, step: Step, view: View, attempt: Attempt) -> None:
        latest = max(reversed(view.typed), key=lambda name: len(attempt.values(name)))
        if attempt.values(latest):
            self._journal.undo(step.id, latest)

    def _require_in_range(self, view: View, live: dict[str, Reading]) -> None:
        for name, reading in live.items():
            if reading.value is None:
                self._question(view, Doubt("overload", name))

    def _question(self, view: View, doubt: Doubt) -> Action:
        """Returns only where the readings are kept or corrected. A repeat starts again from the wiring."""
        view = replace(view, phase="question", doubt=doubt, asking=None)
        try:
            action = self._ask(view, "enter", *["keep"] * doubt.can_be_waived, *["undo"] * view.can_undo)
            if action.kind == "enter":
                raise _Leave(Action("repeat"))
        except _Leave:
            self._connection = ()
            raise
        return action

    def _ask(self, view: View, *wanted: str) -> Action:
        if view.phase in _HANDS_ON:
            view = replace(view, hazards=self._hazards.warnings(generator_is_on=view.phase == "question"))
        while not (action := self._check(self._operator.act(view, wait=True), wanted)):
            pass
        return action

    def _poll(self, view: View, *wanted: str) -> bool:
        return bool(self._check(self._operator.act(view, wait=False), wanted))

    @staticmethod
    def _check(action: Action | None, wanted: tuple[str, ...]) -> Action | None:
        if action and action.kind in ("repeat", "skip", "go", "quit"):
            raise _Leave(action)
        return action if action and action.kind in wanted else None


def _taken(attempt: Attempt | None) -> dict[str, list[float]]:
    return {name: attempt.values(name) for name in attempt.readings} if attempt else {}
