"""Noticing when an excursion or a gap begins and ends, and when a verdict changes."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from operator import attrgetter
from typing import NamedTuple

from daq_uncert.core.messages import Message
from daq_uncert.core.readings import Event
from daq_uncert.evaluation.running import RunningEvaluator
from daq_uncert.metrology.formatting.verdicts import conformity_text, verdict_word
from daq_uncert.metrology.quantities.durations import duration_text
from daq_uncert.metrology.result import Result
from daq_uncert.metrology.series.excursions import Excursion

_WORDS = {
    "above": Message("an excursion above the upper limit"),
    "below": Message("an excursion below the lower limit"),
    "outage": Message("an outage"),
    "overload": Message("an overload"),
}


class Alarm(NamedTuple):
    """The beginning or the end of an excursion or a gap.

    `name` is a signal's, or for a gap an instrument's. `end` is None as it begins.
    """

    name: str
    kind: str  # above, below, outage, overload or gap
    start: float
    end: float | None
    message: str
    extreme: float | None = None
    unit: str = ""


class Alarms:
    """Raises a run's alarms, and writes its changes of verdict as events.

    Alarms do not wait for readings to be checked. An excursion whose readings are withdrawn ends, and says so.

    `count` is how many have begun, and `latest` the last of those as it stands now.
    """

    def __init__(self, evaluator: RunningEvaluator, listener: Callable[[Alarm], None] | None = None) -> None:
        self.latest: Alarm | None = None
        self.count = 0
        self._evaluator, self._listener = evaluator, listener
        self._gaps: defaultdict[str, list[float]] = defaultdict(list)
        self._verdicts: dict[str, str] = {}
        before_a_resumption = evaluator.history.excursions()
        self._told = {key: found[-1] for key, found in before_a_resumption.items() if found}

    def of_gaps(self, events: Sequence[Event]) -> None:
        for time, source, kind, message in events:
            if kind == "gap":
                self._gaps[source].append(time)
                self._raise(Alarm(source, "gap", time, None, Message("a gap began: {message}", message=message)))
            elif kind == "restored" and self._gaps[source]:
                self._raise(
                    Alarm(
                        source,
                        "gap",
                        self._gaps[source].pop(),
                        time,
                        Message("a gap ended: {message}", message=message),
                    )
                )

    def of_excursions(self) -> Iterator[Event]:
        for key, found in self._evaluator.history.excursions().items():
            for alarm in self._changes(key, found):
                self._raise(alarm)
                yield Event(alarm.start if alarm.end is None else alarm.end, alarm.name, "crossing", alarm.message)

    def of_results(self, time: float, results: Mapping[str, Result], running: bool) -> Iterator[Event]:
        for name, result in results.items():
            if result.conformity and (word := verdict_word(result.conformity, running)) != self._verdicts.get(name):
                self._verdicts[name] = word
                yield Event(time, name, "verdict", f"{conformity_text(result, running)}.")

    def _changes(self, key: tuple[str, str], found: Sequence[Excursion]) -> Iterator[Alarm]:
        name, told = key[0], self._told.get(key)
        fresh = found[bisect_left(found, told.start if told else -math.inf, key=attrgetter("start")) :]
        if told and not told.ended and not (fresh and fresh[0].start == told.start):
            yield self._alarm(name, told, told.end, Message("is over: its readings were withdrawn"))
            self._told[key] = told._replace(ended=True)
        if not fresh and found and not found[-1].ended:  # a withdrawal can open the last excursion again
            fresh = found[-1:]
        for excursion in fresh:
            known = told if told and told.start == excursion.start else None
            yield from self._news_of(name, excursion, known)
            self._told[key] = excursion

    def _news_of(self, name: str, excursion: Excursion, known: Excursion | None) -> Iterator[Alarm]:
        """The alarms that are still due for an excursion. `known` is the same excursion as it was last reported."""
        if not known or (known.ended and not excursion.ended):
            yield self._alarm(name, excursion, None, Message("began"))
        if excursion.ended and not (known and known.ended):
            news = Message("ended after {duration}", duration=duration_text(excursion.end - excursion.start))
            yield self._alarm(name, excursion, excursion.end, news)

    def _alarm(self, name: str, excursion: Excursion, end: float | None, news: str) -> Alarm:
        unit, what = self._evaluator.setup.units[name], _WORDS[excursion.kind]
        if excursion.kind == "overload":
            message = Message(
                "{what} {news}; the value may lie beyond a limit. Choose a higher range.", what=what, news=news
            )
            return Alarm(name, excursion.kind, excursion.start, end, message, None, unit)
        extreme = f"{excursion.extreme:.7g} {unit}".strip()
        reached = (
            Message("it overloaded the range, beyond {extreme}", extreme=extreme)
            if excursion.overloaded
            else Message("it reached {extreme}", extreme=extreme)
        )
        return Alarm(
            name,
            excursion.kind,
            excursion.start,
            end,
            Message("{what} {news}; {reached}.", what=what, news=news, reached=reached),
            excursion.extreme,
            unit,
        )

    def _raise(self, alarm: Alarm) -> None:
        if alarm.end is None:
            self.count += 1
        if alarm.end is None or (self.latest and (self.latest.name, self.latest.start) == (alarm.name, alarm.start)):
            self.latest = alarm
        if self._listener:
            self._listener(alarm)
