"""What may be live on the bench, so that the student is warned of it before touching a lead."""

from daq_uncert.core.messages import Message
from daq_uncert.lab.curriculum.settings import GENERATOR
from daq_uncert.lab.curriculum.steps import LabStep

SAFETY = {
    "autotransformer": Message(
        "Turn the autotransformer down to zero and unplug it before you touch a lead: it is not isolated "
        "from the mains."
    ),
    "supply": Message("Turn the DC supply down to zero and switch it off before you touch a lead."),
    "generator": Message("The generator's output is off while you wire."),
    "generator-on": Message("The generator's output is on. Press Enter to switch it off before you touch a lead."),
    "generator-live": Message("The generator's output cannot be switched off. It is set to 0 V, and stays live."),
    "generator-unknown": Message(
        "The generator's output may still be on. Switch it off by hand before you touch a lead."
    ),
    "generator-by-hand": Message("Switch the generator's output off before you touch a lead."),
}


class Hazards:
    """What may be live on the bench, so that the student is warned before reaching for a lead.

    The program cannot see a source that is set by hand. One may be live from when it is asked for until a later wiring
    is confirmed, and any may be at the start, as somebody left it.
    """

    def __init__(self, generator_by_hand: bool, generator_stays_live: bool) -> None:
        self._by_hand = {"autotransformer": "autotransformer", "supply": "supply"}
        self._by_hand |= {GENERATOR: "generator-by-hand"} if generator_by_hand else {}
        self._live: set[str | None] = set(self._by_hand)
        self._begun, self._generator_stays_live = False, generator_stays_live
        self.generator_unknown = False  # an attempt to switch it off has failed

    def asked_for(self, step: LabStep) -> None:
        self._live.add(step.source)
        self._begun = True

    def wired_for(self, step: LabStep) -> None:
        self._live = {step.source}

    @property
    def left_on(self) -> tuple[str, ...]:
        """What to warn of away from the steps, if anything was wired in this session."""
        return self._set_by_hand() if self._begun else ()

    def warnings(self, generator_is_on: bool = False) -> tuple[str, ...]:
        """Keys of `SAFETY`, the worst first."""
        return *self._set_by_hand(), *filter(None, [self._driven(generator_is_on)])

    def _set_by_hand(self) -> tuple[str, ...]:
        return tuple(key for source, key in self._by_hand.items() if source in self._live)

    def _driven(self, is_on: bool) -> str:
        wired = GENERATOR in self._live and GENERATOR not in self._by_hand
        if self.generator_unknown:
            return "generator-unknown"
        if is_on and wired:
            return "generator-on"
        if self._generator_stays_live:
            return "generator-live"
        return "generator" if wired else ""
