"""An operator who needs no prompts. On the simulated bench it also wires, turns the knob and reads the displays."""

from collections.abc import Callable

from daq_uncert.errors import DaqUncertError, InputError, InstrumentError
from daq_uncert.lab.guide import Action, View
from daq_uncert.lab.programme import Programme
from daq_uncert.lab.translation import Words


class Unattended:
    """`failures` holds what kept steps from being done. Such a step stays open for a later run."""

    def __init__(self, programme: Programme, words: Words, say: Callable[[str], None]) -> None:
        self._programme, self._words, self._say = programme, words, say
        self.failures: list[DaqUncertError] = []
        self._left = [step.id for step in programme.steps if programme.state(step) in ("pending", "skipped")]
        self._started = False

    def act(self, view: View, wait: bool) -> Action | None:
        step, bench = view.step, self._programme.bench
        if not self._started or step is None:
            self._started = True
            return self._move_on()
        if view.phase == "result" and (outcome := self._programme.outcome(step)):
            self._say(f"{step.id}  {self._words.brief(outcome.main, self._programme.options)}")
            return self._move_on()
        if view.doubt or view.error or view.refusal or (view.asking and not bench):
            reason = self._words.question(view.doubt) if view.doubt else view.error or view.refusal
            kind = InstrumentError if reason else InputError
            self.failures.append(
                kind(f"{step.id}: {reason or 'its readings must be typed in, which --yes rules out.'}")
            )
            self._say(str(self.failures[-1]))
            self._programme.journal.abandon(step.id)
            return self._move_on()
        if bench and view.phase in ("connect", "adjust"):
            bench.wire(step)
            bench.turn(step.level)
        if bench and view.asking:
            return Action("type", bench.display(step, view.asking, view.typed[view.asking]))
        return Action("enter")

    def _move_on(self) -> Action:
        if not self._left:
            return Action("quit")
        following = next(step for step in self._programme.steps if step.id == self._left[0])
        if (bench := self._programme.bench) and bench.is_wired(following):
            bench.turn(following.level)
        return Action("go", self._left.pop(0))
