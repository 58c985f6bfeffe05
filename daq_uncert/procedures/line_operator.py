"""An operator who is asked a line at a time, where there is no screen."""

from collections.abc import Callable

from daq_uncert.errors import InputError
from daq_uncert.instruments.summary import settings_text
from daq_uncert.procedures.operator import Action, View
from daq_uncert.procedures.simulated_hands import SimulatedHands


class LineOperator:
    """`ask` is like `input`. With `yes` only readings are asked for, and none that a simulated display gives."""

    def __init__(self, ask: Callable[[str], str], yes: bool, hands: SimulatedHands) -> None:
        self._ask, self._yes, self._hands = ask, yes, hands
        self._early = ""  # a reading that came in place of Enter

    def act(self, view: View, wait: bool) -> Action | None:
        if not wait:
            return None
        shown = self._hands.display(view)
        if self._yes and (answer := agreement(view, shown)):
            return answer
        line, self._early = self._early or self._answer(view, shown), ""
        if line.lower() == "undo" and not view.can_undo:  # or piped readings would slip into the wrong point
            raise InputError(f"point {view.step.id} has no reading to take back. An earlier point can be repeated.")
        if line.lower() in ("undo", "skip", "quit"):
            return Action(line.lower())
        if not view.asking:
            self._early = line if view.typed and any(map(str.isdigit, line)) else ""
            return Action("enter")
        return Action("type", line.removeprefix(view.asking).lstrip("= ")) if line else None

    def _answer(self, view: View, shown: str | None) -> str:
        try:
            return self._ask(f"Point {view.step.id}: {prompt_of(view, shown)} ").lstrip("\ufeff").strip()
        except EOFError:
            if view.phase == "confirm":
                return ""
            advice = "Type its readings, or pipe them in." if view.asking else "Add --yes to go on with no prompts."
            raise InputError(f"point {view.step.id} needs an answer, and the input has ended. {advice}") from None


def agreement(view: View, simulated: str | None) -> Action | None:
    """The answer where nobody is to be asked, if there is one."""
    if view.asking:
        return Action("type", simulated) if simulated and not view.refusal else None
    return Action("enter") if view.phase in ("connect", "adjust", "confirm") else None


def prompt_of(view: View, simulated: str | None = None) -> str:
    """What the operator is to do now."""
    step = view.step
    if name := view.asking:
        count = f"{len(view.taken.get(name, ())) + 1} of {step.readings}"
        refusal = f"Refused: {view.refusal} " * bool(view.refusal)
        hint = f" The simulated display shows {simulated}." * bool(simulated)
        return f"{refusal}Type {name}, reading {count} ({settings_text(view.typed[name])}).{hint}"
    if view.phase == "confirm":
        return "Enter accepts the readings; undo takes back the last."
    wiring = step.wiring.replace(f"Point {step.id}: ", "")
    return f"{wiring if view.phase == 'connect' else step.adjust} Then press Enter."
