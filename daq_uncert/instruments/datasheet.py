"""The limit of error that a datasheet gives for one reading, term by term."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from daq_uncert.errors import InputError
from daq_uncert.instruments.conditions import Conditions, SourceConditions
from daq_uncert.instruments.driver import AC_FUNCTIONS, UNITS, Adder, Datasheet, Driver, Row, Scoped, Span
from daq_uncert.metrology.distributions import Term, from_limit
from daq_uncert.metrology.quantities.accuracy import Accuracy, parse_accuracy
from daq_uncert.metrology.result import ResultWarning

MAINS_HZ = 50.0
SUPPLY_ACCURACY = 'Give it as accuracy = "0.05% + 0.005% range" (or --accuracy), or as a certificate.'
_DAY_BAND = (22.0, 24.0)


class Limit(NamedTuple):
    """`terms` is empty where the datasheet has no figure. `k` is set where it states one.

    `gain` is the part of `total`, in its unit, that is a fixed fraction of the reading.
    """

    terms: list[tuple[str, float]]
    k: float | None
    counts_digits: bool
    warnings: list[ResultWarning]
    gain: float = 0.0

    @property
    def total(self) -> float:
        return sum(limit for _, limit in self.terms)


class _Share(NamedTuple):
    """One term of a limit, and how much of it is gain."""

    label: str
    limit: float
    gain: float


def _joined(shares: list[_Share], label: str = "", times: float = 1.0) -> _Share:
    return _Share(label, times * sum(each.limit for each in shares), times * sum(each.gain for each in shares))


def standard_term(label: str, limit: float, k: float | None) -> Term:
    """A limit is rectangular unless its datasheet states a coverage factor."""
    return Term(label, "B", "normal", limit / k) if k else from_limit(label, limit)


def limit_of_error(driver: Driver, conditions: Conditions, reading: float, range_: float | None) -> Limit:
    """Look up a reading taken on `range_`. On the shared edge of two bands the larger limit holds.

    >>> from daq_uncert.instruments.catalogue import load_driver
    >>> round(limit_of_error(load_driver("34401a"), Conditions(function="acv"), 230, 750).total, 6)
    0.363
    """
    name = conditions.function or ""
    if sheet := driver.datasheet_for(name):
        return _LookUp(driver, sheet, conditions, abs(reading), range_).limit()
    message = f"No accuracy figure is known for {name} on the {driver.model}. {SUPPLY_ACCURACY}"
    return Limit([], None, False, [ResultWarning("no-accuracy", message)])


class _LookUp:
    def __init__(
        self, driver: Driver, sheet: Datasheet, conditions: Conditions, level: float, range_: float | None
    ) -> None:
        self._driver, self._sheet, self._conditions = driver, sheet, conditions
        self._name = conditions.function or ""
        self._function = driver.function(self._name)
        self._level, self._range = level, range_
        self._resolution = conditions.resolution or self._function.resolution(range_)
        self._frequency = level if self._name == "freq" else conditions.frequency or MAINS_HZ
        self._warnings: list[ResultWarning] = []

    def limit(self) -> Limit:
        model = self._driver.model
        if self._function.ranges and not self._range:
            raise InputError(f"the {model}'s accuracy depends on the range. Please give it.")
        if self._name in AC_FUNCTIONS and not self._conditions.frequency:
            self._warn("assumed", f"No frequency was given, so the accuracy at {MAINS_HZ:g} Hz is used.")
        rows = [row for row in self._function.accuracy if self._in_scope(row)]
        if not rows:
            place = f"the {self._range:g} {UNITS[self._name]} range" if self._range else "this function"
            if any(row.band for row in self._function.accuracy):
                place += f" at {self._frequency:g} Hz"
            self._warn("outside-spec", f"The {model}'s table does not cover {place}.")
            self._warn("no-accuracy", f"No accuracy figure applies. {SUPPLY_ACCURACY}")
            return Limit([], None, False, self._warnings)
        rows = [row for row in rows if row.when] or rows
        row = max(rows, key=lambda row: _joined(self._parts(self._accuracy(row))).limit)
        accuracy = self._accuracy(row)
        shares = self._parts(accuracy)
        shares += self._adders(shares)
        shares += self._temperature(row, shares)
        self._provenance(row)
        for problem in self._breaches():
            self._warn("outside-spec", f"{problem}, so the true limit may be larger.")
        terms, warnings = [(each.label, each.limit) for each in shares], list(dict.fromkeys(self._warnings))
        return Limit(terms, self._sheet.k, accuracy.uses("digit"), warnings, _joined(shares).gain)

    def _in_scope(self, line: Scoped) -> bool:
        return (
            (not line.ranges or self._range in line.ranges)
            and _inside(self._frequency, line.band)
            and (line.when is None or line.when in self._conditions.conditions)
        )

    def _accuracy(self, row: Row) -> Accuracy:
        text = row.limits.get(self._conditions.interval) or row.limits.get("any")
        if text is None:
            raise InputError(
                f"the {self._driver.model}'s table for {self._name} has no {self._conditions.interval} "
                f"interval. It has: {', '.join(row.limits)}."
            )
        return parse_accuracy(text)

    def _parts(self, accuracy: Accuracy) -> list[_Share]:
        if accuracy.uses("digit") and not self._resolution:
            self._warn(
                "no-accuracy",
                f"The {self._driver.model}'s manual prints no resolution for {self._name}, so the digits of "
                f"{accuracy.text!r} are left out. Give the size of a digit as resolution.",
            )
        swing = self._conditions.peak_to_peak if isinstance(self._conditions, SourceConditions) else 0.0
        limits = accuracy.limits(self._level, UNITS[self._name], self._range, self._resolution or 0.0, swing)
        return [
            _Share(text, limit, limit if part.base == "reading" else 0.0)
            for part, (text, limit) in zip(accuracy.parts, limits, strict=True)
            if limit or part.base != "digit"
        ]

    def _degrees_outside(self) -> float:
        conditions, band = self._conditions, self._function.temperature or self._sheet.temperature
        if conditions.temperature is None or band is None:
            return 0.0
        low, high = _DAY_BAND if conditions.interval == "24h" else band
        shift = conditions.calibration_temperature - 23 if self._sheet.about_calibration else 0.0
        return max(0.0, low + shift - conditions.temperature, conditions.temperature - high - shift)

    def _temperature(self, row: Row, base: list[_Share]) -> list[_Share]:
        if row.when or not (degrees := self._degrees_outside()):
            return []
        text = (row.tempco_acal if "acal" in self._conditions.conditions else None) or row.tempco
        if text:
            return [_joined(self._parts(parse_accuracy(text)), f"{degrees:g} °C × ({text})", degrees)]
        if fraction := self._sheet.tempco_fraction:
            return [_joined(base, f"{degrees:g} °C × {fraction:g} of the above", degrees * fraction)]
        self._warn("outside-spec", f"The temperature is {degrees:g} °C outside the band, with no coefficient known.")
        return []

    def _adders(self, base: list[_Share]) -> list[_Share]:
        largest: dict[str, tuple[_Share, Adder]] = {}
        for adder in filter(self._applies, self._function.adders):
            share = self._added(adder, base)
            if share.limit > (largest[adder.name][0].limit if adder.name in largest else 0):
                largest[adder.name] = share, adder
        for _, adder in largest.values():
            if adder.caution:
                self._warn("unverified-spec", f"{adder.name}: {adder.caution}")
        return [share for share, _ in largest.values()]

    def _added(self, adder: Adder, base: list[_Share]) -> _Share:
        if adder.limit:
            share = _joined(self._parts(parse_accuracy(adder.limit)), f"{adder.name}: {adder.limit}")
        else:
            share = _joined(base, f"{adder.name}: {adder.times or 0:g} × the above", adder.times or 0)
        if adder.per == "degree":
            return _joined([share], share.label, self._degrees_outside())
        if adder.per:
            start = (adder.above or 0) if adder.per == "unit-above" else 0
            return _Share(share.label, share.limit * (self._level - start), 0.0)
        return share

    def _applies(self, adder: Adder) -> bool:
        given = self._conditions
        if adder.two_wire and self._name != "res":
            return False
        if adder.two_wire == "without-null" and given.null is not False:
            if given.null is None:
                self._warn("assumed", f"The leads are taken as nulled. Otherwise {adder.limit} is added.")
            return False
        return (
            self._in_scope(adder)
            and (adder.nplc is None or adder.nplc[0] <= (given.nplc or math.inf) < adder.nplc[1])
            and adder.autozero in (None, given.autozero)
            and adder.ac_filter in (None, given.ac_filter)
            and adder.gate in (None, given.gate)
            and _inside(self._level / (self._range or 1), adder.fraction)
            and _inside(given.crest_factor or 0, adder.crest_factor)
            and (adder.above is None or self._level > adder.above)
            and adder.except_frequency != self._frequency
        )

    def _provenance(self, row: Row) -> None:
        if self._sheet.status == "secondary":
            self._warn(
                "unverified-spec",
                f"The {self._driver.model}'s figures are second-hand. Check them against: {self._sheet.document}.",
            )
        if row.caution:
            self._warn("unverified-spec", row.caution)
        if self._conditions.interval == "24h" and "24h" in row.limits:
            self._warn("relative-spec", "The 24-hour figures leave out the calibration standard's uncertainty.")

    def _breaches(self) -> Iterator[str]:
        """The ways in which this use lies outside the table's conditions."""
        given, function, sheet = self._conditions, self._function, self._sheet
        if self._range and self._level > function.full_scale(self._range) * 1.01:
            yield "The reading is beyond the range's full scale"
        floor = max(function.min_level, function.min_fraction * (self._range or 0))
        if self._level < floor:
            yield f"The table starts at {floor:g} {UNITS[self._name]} on this range"
        if self._level * self._frequency > (function.max_volt_hertz or math.inf):
            yield f"The signal exceeds {function.max_volt_hertz:g} V·Hz"
        if function.specified_at not in (None, self._frequency):
            yield f"The table holds at {function.specified_at:g} Hz only"
        if given.nplc and given.nplc < (least := function.min_nplc or sheet.min_nplc or 0):
            yield f"The table holds for {least:g} power-line cycles or more"
        if given.rate and sheet.rate not in (None, given.rate):
            yield f"The table holds at the {sheet.rate} rate"
        if given.ac_filter and self._frequency < function.filters.get(given.ac_filter, math.inf):
            yield f"The table has no figure for the {given.ac_filter} filter at {self._frequency:g} Hz"
        if given.autozero is False and not any(adder.autozero is False for adder in function.adders):
            yield "The table has no figure with autozero off"
        if given.gate not in (None, 1, *(adder.gate for adder in function.adders)):
            yield "The table holds for a gate time of 1 s"
        if given.crest_factor and not any(a.crest_factor and self._applies(a) for a in function.adders):
            yield f"The table has no figure for a crest factor of {given.crest_factor:g}"
        if given.temperature is not None and not _inside(given.temperature, sheet.operating):
            yield f"The table does not reach {given.temperature:g} °C"
        if given.temperature not in (None, 23) and not (function.temperature or sheet.temperature):
            yield "The table's temperature band is not known"
        if self._name == "res" and given.null is False and not any(a.two_wire for a in function.adders):
            yield "The table does not allow for the resistance of the leads"
        if isinstance(given, SourceConditions) and self._name != "freq":
            yield from self._source_breaches(given)

    def _source_breaches(self, given: SourceConditions) -> Iterator[str]:
        if self._name == "acv" and given.waveform != "sine":
            yield "The amplitude figures are for a sine"
        if given.load and self._sheet.load not in (None, given.load):
            yield f"The table holds into a load of {self._sheet.load} Ω"

    def _warn(self, code: str, message: str) -> None:
        self._warnings.append(ResultWarning(code, message))


def _inside(value: float, span: Span | None) -> bool:
    return span is None or span[0] <= value <= span[1]
