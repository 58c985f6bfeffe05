"""The limit of error that a datasheet gives for one reading, term by term."""

from typing import NamedTuple, get_args

from daq_uncert.core.errors import InputError
from daq_uncert.core.messages import Figure, Message, option
from daq_uncert.instruments.driver import Adder, Driver, Interval, Row
from daq_uncert.instruments.functions import function_named
from daq_uncert.instruments.meter_settings import MeterSettings
from daq_uncert.instruments.operating_point import MAINS_HZ, OperatingPoint
from daq_uncert.metrology.distributions import Term, from_limit
from daq_uncert.metrology.quantities.accuracy import Accuracy, parse_accuracy
from daq_uncert.metrology.result import ResultWarning


class LimitOfError(NamedTuple):
    """A datasheet's limit of error for one reading, term by term.

    `terms` is empty where the datasheet has no figure. `k` is set where it states one.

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
    return _Share(label, times * sum(share.limit for share in shares), times * sum(share.gain for share in shares))


def standard_term(label: str, limit: float, k: float | None) -> Term:
    """A limit is rectangular unless its datasheet states a coverage factor."""
    return Term(label, "B", "normal", limit / k) if k else from_limit(label, limit)


def supply_accuracy() -> Message:
    return Message('Give it as accuracy = "0.05% + 0.005% range"{or_flag}, or as a certificate.', or_flag=_or_flag())


def _or_flag() -> str:
    flag = option("accuracy")
    return "" if flag == "accuracy" else Message(" (or {flag})", flag=flag)


def limit_of_error(driver: Driver, conditions: MeterSettings, reading: float, range_: float | None) -> LimitOfError:
    """Look up a reading taken on `range_`.

    >>> from daq_uncert.instruments.catalogue import load_driver
    >>> round(limit_of_error(load_driver("34401a"), MeterSettings(function="acv"), 230, 750).total, 6)
    0.363
    """
    name = conditions.function or ""
    if sheet := driver.datasheet_for(name):
        point = OperatingPoint(driver.function(name), sheet, conditions, reading, range_)
        try:
            return _LookUp(driver.shown_model, point).limit()
        except InputError as error:
            if not sheet.lenient:
                raise
            return _no_figure(Message("No accuracy figure applies: {error}", error=error))
    return _no_figure(
        Message("No accuracy figure is known for {name} on the {model}.", name=name, model=driver.shown_model)
    )


def temperature_limit(
    driver: Driver, conditions: MeterSettings, reading: float, range_: float | None
) -> LimitOfError | None:
    """Only what the datasheet adds for the ambient temperature, with no terms where that is inside its band.

    None where the datasheet does not say how much the temperature adds.
    """
    name = conditions.function or ""
    if not (sheet := driver.datasheet_for(name)):
        return None
    point = OperatingPoint(driver.function(name), sheet, conditions, reading, range_)
    try:
        return _LookUp(driver.shown_model, point).temperature_limit()
    except InputError:  # the range or the interval is not in the table
        return None


def _no_figure(reason: str) -> LimitOfError:
    message = Message("{reason} {advice}", reason=reason, advice=supply_accuracy())
    return LimitOfError([], None, False, [ResultWarning("no-accuracy", message)])


class _LookUp:
    """One look-up in a datasheet, which gathers warnings as it goes."""

    def __init__(self, model: str, point: OperatingPoint) -> None:
        self._model, self._point = model, point
        self._function, self._sheet, self._given = point.function, point.sheet, point.given
        self._warnings: list[ResultWarning] = []

    def limit(self) -> LimitOfError:
        if self._function.ranges and not self._point.range:
            raise InputError("the {model}'s accuracy depends on the range. Please give it.", model=self._model)
        self._state_assumptions()
        if (row := self._row()) is None:
            self._warn(
                "outside-spec",
                Message("The {model}'s table does not cover {place}.", model=self._model, place=self._place()),
            )
            self._warn("no-accuracy", Message("No accuracy figure applies. {advice}", advice=supply_accuracy()))
            return LimitOfError([], None, False, self._warnings)
        accuracy = self._accuracy(row)
        shares = self._parts(accuracy)
        shares += self._adders(shares)
        shares += self._temperature(row, shares)
        self._provenance(row)
        for problem in self._point.breaches():
            self._warn("outside-spec", Message("{problem}, so the true limit may be larger.", problem=problem))
        terms, warnings = [(share.label, share.limit) for share in shares], list(dict.fromkeys(self._warnings))
        return LimitOfError(terms, self._sheet.k, accuracy.uses("digit"), warnings, _joined(shares).gain)

    def temperature_limit(self) -> LimitOfError | None:
        point = self._point
        if any(point.temperature_breaches()):
            return None
        if not point.degrees_outside(self._given.interval):
            return LimitOfError([], None, False, [])
        if (self._function.ranges and not point.range) or (row := self._row()) is None:
            return None
        base = self._parts(self._accuracy(row))
        shares = self._temperature(row, base + self._adders(base))
        shares += [
            self._added(adder, base) for adder in self._function.adders if adder.per == "degree" and point.meets(adder)
        ]
        if not shares:
            return None
        self._provenance(row)
        cautions = [warning for warning in dict.fromkeys(self._warnings) if warning.code == "unverified-spec"]
        terms = [(share.label, share.limit) for share in shares]
        return LimitOfError(terms, self._sheet.k, False, cautions, _joined(shares).gain)

    def _state_assumptions(self) -> None:
        point, given = self._point, self._given
        if function_named(point.name).alternating and not given.frequency:
            self._warn(
                "assumed",
                Message("No frequency was given, so the accuracy at {mains_hz:g} Hz is used.", mains_hz=MAINS_HZ),
            )
        for key, setting in self._function.assumes.items():
            if getattr(given, key) is None:
                self._warn(
                    "assumed",
                    Message(
                        "The table is for {setting}, which is not the {model}'s default. Give {key} as it was "
                        "set, or the limit may be too small.",
                        setting=Message(setting),
                        model=self._model,
                        key=key,
                    ),
                )
        for adder in self._function.adders:
            if adder.two_wire == "without-null" and function_named(point.name).wires == 2 and given.null is None:
                self._warn(
                    "assumed",
                    Message("The leads are taken as nulled. Otherwise {limit} is added.", limit=Figure(adder.limit)),
                )

    def _row(self) -> Row | None:
        rows = [row for row in self._function.accuracy if self._point.in_scope(row)]
        rows = [row for row in rows if row.when] or rows
        if len(rows) == 1:
            return rows[0]
        choose = max if self._sheet.band_edges == "larger" else min
        return choose(rows, key=lambda row: _joined(self._parts(self._accuracy(row))).limit, default=None)

    def _place(self) -> str:
        point = self._point
        place = (
            Message("the {range:g} {unit} range", range=point.range, unit=function_named(point.name).unit)
            if point.range
            else Message("this function")
        )
        return (
            Message("{place} at {frequency:g} Hz", place=place, frequency=point.frequency)
            if any(row.band for row in self._function.accuracy)
            else place
        )

    def _interval(self, row: Row) -> Interval:
        """The interval asked for or, where the row lacks it, the next longer one, which includes it."""
        asked, intervals = self._given.interval, get_args(Interval)
        if asked in row.limits or "any" in row.limits:
            return asked
        longer: Interval | None = next(
            (interval for interval in intervals[intervals.index(asked) :] if interval in row.limits), None
        )
        asking = {"model": self._model, "name": self._point.name, "interval": asked}
        if longer is None:
            raise InputError(
                "the {model}'s table for {name} has no {interval} interval. It has: {names}.",
                names=", ".join(row.limits),
                **asking,
            )
        self._warn(
            "assumed",
            Message(
                "The {model}'s table for {name} has no {interval} interval, so the figures for {longer} are used.",
                longer=longer,
                **asking,
            ),
        )
        return longer

    def _accuracy(self, row: Row) -> Accuracy:
        return parse_accuracy(row.limits.get(self._interval(row)) or row.limits["any"])

    def _parts(self, accuracy: Accuracy) -> list[_Share]:
        point = self._point
        resolution = self._given.resolution or self._function.resolution(point.range)
        if accuracy.uses("digit") and not resolution:
            self._warn(
                "no-accuracy",
                Message(
                    "The {model}'s manual prints no resolution for {name}, so the digits of {text!r} are left "
                    "out. Give the size of a digit as resolution.",
                    model=self._model,
                    name=point.name,
                    text=accuracy.text,
                ),
            )
        self._warnings += accuracy.on(function_named(point.name).unit).warnings
        limits = accuracy.limits(
            point.level, function_named(point.name).unit, point.range, resolution or 0.0, point.peak_to_peak
        )
        return [
            _Share(text, limit, limit if part.base == "reading" else 0.0)
            for part, (text, limit) in zip(accuracy.parts, limits, strict=True)
            if limit or part.base != "digit"
        ]

    def _temperature(self, row: Row, base: list[_Share]) -> list[_Share]:
        degrees = self._point.degrees_outside(self._interval(row))
        if not degrees or (row.when and not row.in_band):
            return []
        if row.tempco_caution:
            self._warn("unverified-spec", Message(row.tempco_caution))
        if text := (row.tempco_acal if "acal" in self._given.conditions else None) or row.tempco:
            return [
                _joined(
                    self._parts(parse_accuracy(text)),
                    Message("{degrees:g} °C × ({text})", degrees=degrees, text=text),
                    degrees,
                )
            ]
        if fraction := self._sheet.tempco_fraction:
            return [
                _joined(
                    base,
                    Message("{degrees:g} °C × {fraction:g} of the above", degrees=degrees, fraction=fraction),
                    degrees * fraction,
                )
            ]
        self._warn(
            "outside-spec",
            Message("The temperature is {degrees:g} °C outside the band, with no coefficient known.", degrees=degrees),
        )
        return []

    def _adders(self, base: list[_Share]) -> list[_Share]:
        largest: dict[str, tuple[_Share, Adder]] = {}
        for adder in filter(self._point.meets, self._function.adders):
            share = self._added(adder, base)
            if share.limit > (largest[adder.name][0].limit if adder.name in largest else 0):
                largest[adder.name] = share, adder
        for _, adder in largest.values():
            if adder.caution:
                self._warn(
                    "unverified-spec",
                    Message("{name}: {caution}", name=Message(adder.name), caution=Message(adder.caution)),
                )
        return [share for share, _ in largest.values()]

    def _added(self, adder: Adder, base: list[_Share]) -> _Share:
        point = self._point
        if adder.limit:
            share = _joined(
                self._parts(parse_accuracy(adder.limit)),
                Message("{name}: {limit}", name=Message(adder.name), limit=Figure(adder.limit)),
            )
        else:
            share = _joined(
                base,
                Message("{name}: {times:g} × the above", name=Message(adder.name), times=adder.times or 0),
                adder.times or 0,
            )
        if adder.per is None:
            return share
        if adder.per == "degree":
            return _joined([share], share.label, point.degrees_outside(self._given.interval))
        slopes = {
            "unit": point.level,
            "unit-above": point.level - (adder.above or 0),
            "fraction-squared": point.fraction**2,
        }
        return _Share(share.label, share.limit * slopes[adder.per], 0.0)

    def _provenance(self, row: Row) -> None:
        if self._sheet.status == "secondary":
            self._warn(
                "unverified-spec",
                Message(
                    "The {model}'s figures are second-hand. Check them against: {document}.",
                    model=self._model,
                    document=Message(self._sheet.document),
                ),
            )
        if row.caution:
            self._warn("unverified-spec", Message(row.caution))
        if self._given.interval == "24h" and "24h" in row.limits and not self._sheet.traceable:
            self._warn(
                "relative-spec", Message("The 24-hour figures leave out the calibration standard's uncertainty.")
            )

    def _warn(self, code: str, message: str) -> None:
        self._warnings.append(ResultWarning(code, message))
