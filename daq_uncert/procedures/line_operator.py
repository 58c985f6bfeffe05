"""An operator who is asked a line at a time, where there is no screen."""

from collections.abc import Callable

from daq_uncert.core.errors import InputError
from daq_uncert.core.messages import Message, option
from daq_uncert.instruments.summary import settings_text
from daq_uncert.procedures.answers import Answers
from daq_uncert.procedures.operator import Action, StepView
from daq_uncert.procedures.simulated_operator import SimulatedOperator

NOT_ASKED = "No reading is asked for now, so what you typed was not used."
_MOST_REFUSALS = 10  # in a row, so that a program that always gives the same answer is not asked for ever


class LineOperator:
    """An operator whose answers are lines of text.

    `ask` is like `input`, and `answers` says what is known of where its lines come from. With `yes` only readings are
    asked for, and none that a simulated display gives.
    """

    def __init__(
        self,
        ask: Callable[[str], str],
        yes: bool,
        simulated_operator: SimulatedOperator,
        answers: Answers | None = None,
    ) -> None:
        self._ask, self._yes, self._simulated_operator = ask, yes, simulated_operator
        self._answers = answers or Answers()
        self._early = ""  # a reading that came in place of Enter
        self._presses_enter = False  # before a point's first reading

    def act(self, view: StepView, wait: bool) -> Action | None:
        if not wait:
            return None
        shown = self._simulated_operator.display(view)
        if self._yes and (answer := agreement(view, shown)):
            return answer
        if view.phase == "interrupted":
            return self._consent(view)
        line, self._early = self._early or self._fitting_answer(view, shown), ""
        if line.lower() == "undo" and not view.can_undo:  # or piped readings would slip into the wrong point
            raise InputError(
                "point {id} has no reading to take back. An earlier point can be repeated.", id=view.step.id
            )
        if line.lower() in ("undo", "skip", "quit"):
            return Action(line.lower())
        if view.asking:
            return Action("type", line.removeprefix(view.asking).lstrip("= ")) if line else None
        if _is_a_reading(line, view):
            self._early = line
        elif view.phase != "confirm":
            self._presses_enter = True
        return Action("enter")

    def _consent(self, view: StepView) -> Action:
        """Only an answer to this very question lets an output come on again."""
        self._early = ""
        if self._answers.script() is None:
            self._answers.discard_pending()
            for _ in range(_MOST_REFUSALS):
                line = self._answer(view, prompt_of(view)).lower()
                if line in ("", "y", "yes"):
                    return Action("enter")
                if line in ("quit", "q", "n", "no"):
                    break
        return Action("quit")

    def _fitting_answer(self, view: StepView, shown: str | None) -> str:
        """A reading where none is asked for is refused, since it may be one too many for the point before."""
        prompt = prompt_of(view, shown)
        for _ in range(_MOST_REFUSALS):
            line = self._answer(view, prompt)
            if view.asking or not _is_a_reading(line, view) or self._takes_a_reading_for_enter(view):
                return line
            prompt = f"{NOT_ASKED} {prompt_of(view, shown)}"
        raise InputError(
            "point {id} needs Enter, but only readings came. Add {yes} to give nothing but the readings.",
            yes=option("yes", True),
            id=view.step.id,
        )

    def _takes_a_reading_for_enter(self, view: StepView) -> bool:
        """Never from a person. A script may leave out the Enter before a point, and a bare list every Enter."""
        script = self._answers.script()
        if view.phase == "confirm":
            return script is not None and all(script)
        if script is not None:
            return True
        is_the_last_prompt = view.phase == "adjust" or not view.step.adjust
        return self._answers.from_a_program and is_the_last_prompt and not self._presses_enter

    def _answer(self, view: StepView, prompt: str) -> str:
        try:
            return self._ask(f"Point {view.step.id}: {prompt} ").lstrip("\ufeff").strip()
        except EOFError:
            if view.phase == "confirm":
                return ""
            if view.phase == "interrupted":
                return "quit"
            if view.asking:
                advice = Message("Type its readings, or pipe them in.")
            else:
                advice = Message("Add {yes} to go on with no prompts.", yes=option("yes", True))
            raise InputError(
                "point {id} needs an answer, and the input has ended. {advice}", id=view.step.id, advice=advice
            ) from None


def _is_a_reading(line: str, view: StepView) -> bool:
    return bool(view.typed) and (any(map(str.isdigit, line)) or line.upper() == "OL")


def agreement(view: StepView, simulated: str | None) -> Action | None:
    """The answer where nobody is to be asked, if there is one. It never lets an interrupted output come on again."""
    if view.asking:
        return Action("type", simulated) if simulated and not view.refusal else None
    if view.phase == "interrupted":
        return Action("quit")
    return Action("enter") if view.phase in ("connect", "adjust", "confirm") else None


def prompt_of(view: StepView, simulated: str | None = None) -> str:
    """What the operator is to do now."""
    step = view.step
    if name := view.asking:
        count = f"{len(view.taken.get(name, ())) + 1} of {step.readings}"
        refusal = f"Refused: {view.refusal} " if view.refusal else ""
        hint = f" The simulated display shows {simulated}." if simulated else ""
        return f"{refusal}Type {name}, reading {count} ({settings_text(view.typed[name])}).{hint}"
    if view.phase == "confirm":
        return "Enter accepts the readings; undo takes back the last."
    if view.phase == "interrupted":
        choice = "Enter switches the output on and measures this point again; quit ends the sweep."
        return f"{view.trouble} Make sure that nobody is touching the circuit. {choice}"
    wiring = step.wiring.replace(f"Point {step.id}: ", "")
    return f"{wiring if view.phase == 'connect' else step.adjust} Then press Enter."
