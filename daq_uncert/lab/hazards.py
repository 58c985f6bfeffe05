"""What may be live on the bench, so that the student is warned of it before touching a lead."""

from daq_uncert.lab.steps import Step

_BY_HAND = ("autotransformer", "supply")


class Hazards:
    """The program cannot see a source that is set by hand. One may be live from when it is asked for until a later
    wiring is confirmed, and any may be at the start, as somebody left it.
    """

    def __init__(self, generator_stays_live: bool) -> None:
        self._live, self._begun = set(_BY_HAND), False
        self._generator_stays_live = generator_stays_live
        self.generator_unknown = False  # an attempt to switch it off has failed

    def asked_for(self, step: Step) -> None:
        self._live.add(step.source)
        self._begun = True

    def wired_for(self, step: Step) -> None:
        self._live = {step.source}

    @property
    def left_on(self) -> tuple[str, ...]:
        """What to warn of when the program ends, if anything was wired in this sitting."""
        return tuple(source for source in _BY_HAND if source in self._live) if self._begun else ()

    def warnings(self, generator_is_on: bool = False) -> tuple[str, ...]:
        """Keys of the locale's safety sentences, the worst first."""
        keys = [source for source in _BY_HAND if source in self._live]
        if self.generator_unknown:
            keys.append("generator-unknown")
        elif generator_is_on and "generator" in self._live:
            keys.append("generator-on")
        elif self._generator_stays_live:
            keys.append("generator-live")
        elif "generator" in self._live:
            keys.append("generator")
        return tuple(keys)
