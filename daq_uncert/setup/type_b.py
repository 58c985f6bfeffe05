"""An input's Type B terms (GUM 4.3), from its datasheet or from what the user states."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from daq_uncert.core.errors import InputError
from daq_uncert.core.messages import Figure, Message, in_context, joined, on_the_command_line
from daq_uncert.instruments.datasheet import LimitOfError, limit_of_error, standard_term, temperature_limit
from daq_uncert.instruments.driver import Driver
from daq_uncert.instruments.functions import function_named
from daq_uncert.instruments.meter_settings import MeterSettings
from daq_uncert.instruments.operating_point import MAINS_HZ
from daq_uncert.instruments.summary import range_text
from daq_uncert.metrology.distributions import Array, MeterUse, Split, Term, from_limit
from daq_uncert.metrology.quantities import prefixes
from daq_uncert.metrology.quantities.accuracy import parse_accuracy
from daq_uncert.metrology.result import ResultWarning
from daq_uncert.metrology.series.sample import last_digit
from daq_uncert.setup.schema import InputTable, TermTable, TypeBKeys

# For each range, the share of the readings taken on it and their mean. A range of None is unknown.
Ranges = Mapping[float | None, tuple[float, float]]
_RESOLUTION = in_context("budget term", "resolution")
_USUAL_BAND = 5.0  # °C either side of the calibration's temperature, within which datasheets add nothing

_LARGEST_OVERRANGE = 3.0  # a generous allowance, for a meter whose own overrange is not known
_BEYOND_THE_RANGE = ResultWarning(
    "outside-spec", Message("The reading is beyond the range's full scale, so the stated accuracy may not hold.")
)


class Meter(NamedTuple):
    """The instrument whose datasheet applies to an input, and the conditions under which it was read."""

    driver: Driver
    conditions: MeterSettings


class TypeB:
    """The Type B evaluation of one input (GUM 4.3): its terms from a datasheet, a certificate or stated figures.

    With a meter, `range` and `resolution` are in its function's unit. Everything else is in `unit`.
    """

    def __init__(self, table: InputTable, unit: str, meter: Meter | None = None) -> None:
        self._table = table
        self._unit = unit
        self._meter = meter
        self.scale = meter_scale(table.function, unit) if meter else 1.0
        self.correction = table.correction + (table.certificate.correction if table.certificate else 0.0)
        self._own = _own_figure(table)
        self._further = [(term.name or term.stated[0], term) for term in table.terms]
        stated = [self._own, *self._further] if self._own else self._further
        self._texts = [parse_accuracy(keys.size) for _, keys in stated if isinstance(keys.size, str)]
        self._with_nominal = [text for text in self._texts if text.nominal]
        self._counts_digits = any(text.uses("digit") for text in self._texts)
        self._follows_the_reading = bool(self._texts) or not self._own or bool(table.certificate and meter)
        self._passed_over = _conditions_passed_over(table)
        self._digits: dict[float | None, float | None] = {}
        self._unchanging: dict[float | None, tuple[list[Term], list[ResultWarning]]] = {}

    def resolution(self, range_: float | None) -> float | None:
        """The size of a digit, in `unit`."""
        if range_ not in self._digits:
            digit = self._table.resolution
            if digit is None and self._meter:
                digit = self._meter.driver.function(self._table.function or "").resolution(range_)
            self._digits[range_] = digit and digit * self.scale
        return self._digits[range_]

    def evaluate(
        self, ranges: Ranges, values: Array | None, digit: float | None, equal: bool = False
    ) -> tuple[list[Term], list[ResultWarning]]:
        """The Type B terms of readings taken on these ranges, and the warnings that go with them.

        `digit` stands in where no resolution is known: a file's last digit, or None to take it from `values`.
        It is used where there is no other term, and where the readings are all `equal`, which hides their scatter.
        """
        if self._own and self._is_beyond_the_range(ranges):
            terms, warnings = self._evaluate(ranges, values, digit, equal)
            return terms, [*warnings, _BEYOND_THE_RANGE]
        if self._follows_the_reading or equal or values is None or len(ranges) > 1:
            return self._evaluate(ranges, values, digit, equal)
        if (range_ := next(iter(ranges))) not in self._unchanging:
            self._unchanging[range_] = self._evaluate(ranges, values, digit, equal)
        return self._unchanging[range_]

    def _is_beyond_the_range(self, ranges: Ranges) -> bool:
        """Whether an electrical reading cannot have been taken on the range that its stated accuracy is for."""
        if not (range_ := self._table.range) or prefixes.base_unit(self._unit) not in ("V", "A", "Ω"):
            return False
        full_scale = _LARGEST_OVERRANGE * range_
        if self._meter and (function := self._meter.driver.function(self._table.function or "")).overrange:
            full_scale = 1.01 * function.full_scale(range_)
        return _level(ranges) > full_scale * self.scale

    def _evaluate(
        self, ranges: Ranges, values: Array | None, digit: float | None, equal: bool
    ) -> tuple[list[Term], list[ResultWarning]]:
        terms: list[Term] = []
        warnings = self._doubts_about_the_texts(ranges)
        counts_digits = self._add_limits_of_error(ranges, terms, warnings)
        if self._table.value == 0:
            warnings += [_fraction_of_zero(term) for term in terms if term.split and term.split.gain and not term.u]

        resolution = self._mean_resolution(ranges)
        needs_a_digit = not resolution and not counts_digits and (equal or not terms)
        if values is not None and needs_a_digit:
            resolution = self._last_digit(ranges, values, terms, warnings) if digit is None else digit
        if values is not None and not terms and not warnings:
            warnings.append(_no_accuracy(resolution))
        if resolution and not counts_digits:
            terms.append(self._resolution_term(resolution))
        return terms, warnings

    def _doubts_about_the_texts(self, ranges: Ranges) -> list[ResultWarning]:
        """The warnings that say which meaning was taken, where the text of an accuracy has two."""
        warnings = [warning for text in self._texts for warning in text.on(self._unit).warnings]
        for text in self._with_nominal:
            warnings += text.doubts_at(_level(ranges), self._unit)
        return warnings

    def _add_limits_of_error(self, ranges: Ranges, terms: list[Term], warnings: list[ResultWarning]) -> bool:
        """Add the user's own figure or else the datasheet's, and then the further terms.

        Returns whether any of them counts digits, and so includes the resolution already.
        """
        datasheet_counts_digits = False
        if self._own:
            label, keys = self._own
            terms.append(self._stated(label, keys, ranges, self._setting(ranges)))
            warnings += self._passed_over
            if self._table.certificate:
                warnings += self._reach_of_the_certificate(ranges)
                self._add_temperature(ranges, terms, warnings)
        elif self._meter:
            datasheet_counts_digits = self._add_datasheet(self._meter, ranges, terms, warnings)
        terms += [self._stated(label, keys, ranges) for label, keys in self._further]
        return datasheet_counts_digits or self._counts_digits

    def _mean_resolution(self, ranges: Ranges) -> float:
        """The size of a digit, averaged over the readings. It is 0 where it is not known."""
        return sum(share * (self.resolution(range_) or 0.0) for range_, (share, _) in ranges.items())

    def _last_digit(self, ranges: Ranges, values: Array, terms: list[Term], warnings: list[ResultWarning]) -> float:
        """The resolution that the readings themselves show, with a warning where it exceeds the u of every term."""
        resolution = min(last_digit(values), self._coarsest_digit(ranges))
        if terms and resolution > max(term.u for term in terms):
            warnings.append(_digit_assumed(resolution, self._unit))
        return resolution

    def _resolution_term(self, resolution: float) -> Term:
        """The display's rounding: half a digit (GUM F.2.2.1), unless the driver or the user gives another count."""
        usual = self._meter.driver.acquisition.resolution_digits if self._meter else 0.5
        return from_limit(_RESOLUTION, resolution * (self._table.resolution_digits or usual))

    def _coarsest_digit(self, ranges: Ranges) -> float:
        """A float forgets its trailing zeros, but a bench meter shows at least 4½ digits of its range."""
        if not (self._meter and self._meter.driver.kind == "multimeter" and all(ranges)):
            return math.inf
        return math.pow(10, math.ceil(math.log10(max(range_ or 0 for range_ in ranges))) - 4) * self.scale

    def _add_datasheet(self, meter: Meter, ranges: Ranges, terms: list[Term], warnings: list[ResultWarning]) -> bool:
        """Add the datasheet's limit of error as a term, and return whether that limit counts digits.

        One meter's errors on different ranges may be fully correlated, so the limits are averaged.
        """
        limits = [
            (share, limit_of_error(meter.driver, meter.conditions, mean / self.scale, range_))
            for range_, (share, mean) in ranges.items()
        ]
        warnings.extend(dict.fromkeys(warning for _, limit in limits for warning in limit.warnings))
        if any(limit.terms for _, limit in limits):
            terms.append(self._datasheet_term(meter.driver.model, ranges, limits))
        return any(limit.counts_digits for _, limit in limits)

    def _datasheet_term(self, model: str, ranges: Ranges, limits: list[tuple[float, LimitOfError]]) -> Term:
        """One term from each range's limit of error, weighted by that range's share of the readings."""
        level = _level(ranges)
        total = sum(share * _combined(self._table, [size for _, size in limit.terms]) for share, limit in limits)
        gain = sum(share * limit.gain for share, limit in limits) * self.scale / (level or 1.0)
        label = in_context("budget term", "{model} accuracy", model=model)
        unit_term = standard_term(label, 1.0, max(limit.k or 0 for _, limit in limits))
        term = _sized(unit_term, self._table, total * self.scale, gain, level, self._setting(ranges))
        if term.split and len(ranges) > 1:
            return term._replace(split=term.split._replace(straddles=True))
        return term

    def _reach_of_the_certificate(self, ranges: Ranges) -> Iterator[ResultWarning]:
        """A certificate gives the error on one day, on one function and range."""
        table = self._table
        if not any("drift" in label.lower() for label, _ in self._further):
            sentences = [Message("Drift since the calibration is not included.")]
            if table.interval != "1y":
                sentences.append(Message("Beside a certificate, interval adds nothing."))
            sentences.append(Message('To include drift, add a term with name = "drift".'))
            yield ResultWarning("assumed", joined(" ", sentences))
        if len(ranges) > 1:
            message = Message(
                "The readings were taken on {count} ranges, and a certificate holds for only one. Give the "
                "certificate's range as range.",
                count=len(ranges),
            )
            yield ResultWarning("outside-spec", message)
        elif self._meter and table.instrument and (range_ := next(iter(ranges))):
            named = Figure(range_text(range_, table.function or ""))
            if table.range is None:
                message = Message(
                    "The certificate is taken to be for {function} on the {range} range, which the meter chose.",
                    function=table.function,
                    range=named,
                )
            else:
                message = Message(
                    "The certificate is taken to be for {function} on the {range} range.",
                    function=table.function,
                    range=named,
                )
            yield ResultWarning("assumed", message)

    def _add_temperature(self, ranges: Ranges, terms: list[Term], warnings: list[ResultWarning]) -> None:
        """A certificate says nothing about other temperatures, so the datasheet's coefficient stays in the budget."""
        if self._meter is None or self._meter.conditions.temperature is None:
            return
        driver, conditions = self._meter
        temperature = self._meter.conditions.temperature
        total = gain = k = 0.0
        for range_, (share, mean) in ranges.items():
            limit = temperature_limit(driver, conditions, mean / self.scale, range_)
            if limit is None:
                warnings.append(_no_temperature_figure(driver.model, temperature, conditions.calibration_temperature))
                return
            total += share * limit.total
            gain += share * limit.gain
            k = limit.k or 0.0
            warnings += limit.warnings
        if total:
            label = in_context("budget term", "{model} temperature", model=driver.model)
            unit_term = standard_term(label, 1.0, k)
            level = _level(ranges)
            terms.append(
                _sized(unit_term, TypeBKeys(), total * self.scale, gain * self.scale / (level or 1.0), level, None)
            )

    def _stated(self, label: str, keys: TypeBKeys, ranges: Ranges, setting: MeterUse | None = None) -> Term:
        """The term for a figure that the user states: a standard uncertainty, a U with its k, or a limit."""
        if keys.u is not None or keys.k:
            unit_term = Term(label, "B", keys.distribution or "normal", 1 / (keys.k or 1.0))
        else:
            unit_term = from_limit(label, 1.0, keys.distribution or "rectangular")
        if not isinstance(keys.size, str):
            return _sized(unit_term, keys, keys.size, gain=0.0, level=0.0, setting=setting)
        accuracy = parse_accuracy(keys.size)
        size = 0.0
        for range_, (share, mean) in ranges.items():
            parts = accuracy.limits(mean, self._unit, range_ and range_ * self.scale, self.resolution(range_))
            size += share * _combined(keys, [limit for _, limit in parts])
        gain = _combined(keys, [part.amount for part in accuracy.on(self._unit).parts if part.base == "reading"])
        return _sized(unit_term, keys, size, gain, _level(ranges), setting)

    def _setting(self, ranges: Ranges) -> MeterUse:
        """Under autorange, the range that took the most readings stands for all."""
        table = self._table
        power, base = prefixes.split(self._unit) or (0, self._unit)
        range_ = max(ranges, key=ranges.__getitem__)
        model = ""
        if self._meter:
            function = self._meter.driver.function(table.function or "")
            _, mean = ranges[range_]
            range_ = function.range_in_use(range_, mean / self.scale)
            model = self._meter.driver.model
        elif range_:
            range_ = float(f"{range_ * 10.0**power:.12g}")
        frequency = (table.frequency or MAINS_HZ) if function_named(table.function).alternating else None
        return MeterUse(table.meter or table.instrument or "", model, table.function or base, range_, frequency)


def meter_scale(function: str | None, unit: str) -> float:
    """How many of `unit` make one of the function's own unit."""
    own = function_named(function).unit
    if (scale := prefixes.factor(own, unit)) is None:
        raise InputError(
            "{function} is measured in {own}, so the unit cannot be {unit}.", function=function, own=own, unit=unit
        )
    return scale


def _own_figure(table: InputTable) -> tuple[str, TypeBKeys] | None:
    """The label and the keys of the user's figure that replaces the datasheet, if there is such a figure."""
    if certificate := table.certificate:
        dof = certificate.dof or table.dof
        return "certificate", TermTable(expanded=certificate.expanded, k=certificate.k, dof=dof, combine=table.combine)
    if table.stated:
        return table.stated[0], table
    return None


def _sized(unit_term: Term, keys: TypeBKeys, size: float, gain: float, level: float, setting: MeterUse | None) -> Term:
    """`unit_term` is the term for a size of 1. Of `size`, `gain` times `level` is a fraction of the reading."""
    quadrature = keys.combine == "quadrature"
    rest = math.sqrt(max(0.0, size**2 - (gain * level) ** 2)) if quadrature else max(0.0, size - gain * level)
    split = Split(gain * unit_term.u, rest * unit_term.u, quadrature)
    return Term(unit_term.label, "B", unit_term.distribution, size * unit_term.u, keys.dof or math.inf, split, setting)


def _combined(keys: TypeBKeys, limits: list[float]) -> float:
    return math.hypot(*limits) if keys.combine == "quadrature" else sum(limits)


def _level(ranges: Ranges) -> float:
    """The mean size of the readings, over all their ranges."""
    return sum(share * abs(mean) for share, mean in ranges.values())


def _no_accuracy(resolution: float) -> ResultWarning:
    basis = Message("Type B is the last digit alone.") if resolution else Message("There is no Type B.")
    if on_the_command_line():
        advice = Message("State it with --accuracy or --driver (accuracy or driver in a setup).")
    else:
        advice = Message("State it with accuracy or driver.")
    return ResultWarning("no-accuracy", joined(" ", [Message("The meter's accuracy is not known."), basis, advice]))


def _conditions_passed_over(table: InputTable) -> list[ResultWarning]:
    """These keys only choose a datasheet's figures. Where the user's figure replaces those, the result says so."""
    keys = {"crest_factor"} if table.certificate else {"crest_factor", "temperature", "interval", "conditions"}
    if table.null is False and function_named(table.function).wires == 2:
        keys.add("null")
    given = table.model_dump(include=keys, exclude_defaults=True)
    if not given or not (table.stated or table.certificate):
        return []
    names = joined(in_context("between alternatives", " or "), given)
    if table.certificate:
        message = Message(
            "The certificate replaces the datasheet, so nothing is added for {keys}. If your figure does not allow "
            "for that, add a term.",
            keys=names,
        )
    else:
        message = Message(
            "The stated accuracy replaces the datasheet, so nothing is added for {keys}. If your figure does not "
            "allow for that, add a term.",
            keys=names,
        )
    return [ResultWarning("assumed", message)]


def _no_temperature_figure(model: str, temperature: float, calibrated_at: float) -> ResultWarning:
    code = "assumed" if abs(temperature - calibrated_at) <= _USUAL_BAND else "outside-spec"
    message = Message(
        "No figure is known for what {temperature:g} °C adds to the certificate of the {model}. Check the range, or "
        "give a term in place of temperature.",
        temperature=temperature,
        model=model,
    )
    return ResultWarning(code, message)


def _digit_assumed(resolution: float, unit: str) -> ResultWarning:
    message = Message(
        "The readings are all equal, so their last digit, {digit}, is taken as the resolution. If the display shows "
        "more, give resolution.",
        digit=Figure(prefixes.nominal(resolution, unit, 3).strip()),
    )
    return ResultWarning("assumed", message)


def _fraction_of_zero(term: Term) -> ResultWarning:
    message = Message(
        "The term {term!r} is a fraction of a value of 0, so it adds nothing. Give it as a number, or on the input "
        "that it is a fraction of.",
        term=term.label,
    )
    return ResultWarning("no-accuracy", message)
