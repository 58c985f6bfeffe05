"""An input's Type B terms (GUM 4.3), from its datasheet or from what the user states."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from daq_uncert.errors import InputError
from daq_uncert.instruments.conditions import Conditions
from daq_uncert.instruments.datasheet import limit_of_error, standard_term
from daq_uncert.instruments.driver import UNITS, Driver
from daq_uncert.metrology.distributions import Array, Term, from_limit
from daq_uncert.metrology.quantities import prefixes
from daq_uncert.metrology.quantities.accuracy import parse_accuracy
from daq_uncert.metrology.result import ResultWarning
from daq_uncert.metrology.series.sample import last_digit
from daq_uncert.setup.schema import InputTable, TypeBKeys

# For each range, the share of the readings taken on it and their mean. A range of None is unknown.
Ranges = Mapping[float | None, tuple[float, float]]


class Meter(NamedTuple):
    driver: Driver
    conditions: Conditions


class TypeB:
    """With a meter, `range` and `resolution` are in its function's unit. Everything else is in `unit`."""

    def __init__(self, table: InputTable, unit: str, meter: Meter | None = None) -> None:
        self._table, self._unit, self._meter = table, unit, meter
        self.scale = meter_scale(table.function, unit) if meter else 1.0
        self.correction = table.correction + (table.certificate.correction if table.certificate else 0.0)

    def resolution(self, range_: float | None) -> float | None:
        """The size of a digit, in `unit`."""
        digit = self._table.resolution
        if digit is None and self._meter:
            digit = self._meter.driver.function(self._table.function or "").resolution(range_)
        return digit and digit * self.scale

    def evaluate(
        self, ranges: Ranges, values: Array | None, digit: float | None
    ) -> tuple[list[Term], list[ResultWarning]]:
        """`digit` stands in where nothing is known: a file's last digit, or None to take it from `values`."""
        table = self._table
        terms: list[Term] = []
        warnings: list[ResultWarning] = []
        counted = False
        if certificate := table.certificate:
            terms.append(
                Term("certificate", "B", "normal", certificate.expanded / certificate.k, certificate.dof or math.inf)
            )
        elif table.stated:
            terms.append(self._stated(table, table.stated[0], ranges))
        elif self._meter:
            counted = self._from_datasheet(self._meter, ranges, terms, warnings)
        terms += [self._stated(term, term.name or term.stated[0], ranges) for term in table.terms]
        accuracies = (each.accuracy for each in (table, *table.terms) if each.accuracy)
        counted = counted or any(parse_accuracy(text).uses("digit") for text in accuracies)

        resolution = sum(share * (self.resolution(range_) or 0.0) for range_, (share, _) in ranges.items())
        if not terms and values is not None:
            resolution = resolution or (last_digit(values) if digit is None else digit)
            if not warnings:
                basis = "Type B is the last digit alone" if resolution else "There is no Type B"
                advice = "State it with --accuracy or --driver (accuracy or driver in a setup)"
                warnings.append(ResultWarning("no-accuracy", f"The meter's accuracy is not known. {basis}. {advice}."))
        if resolution and not counted:
            usual = self._meter.driver.acquisition.resolution_digits if self._meter else 0.5
            terms.append(from_limit("resolution", resolution * (table.resolution_digits or usual)))
        return terms, warnings

    def _from_datasheet(self, meter: Meter, ranges: Ranges, terms: list[Term], warnings: list[ResultWarning]) -> bool:
        """One meter's errors on different ranges may be fully correlated, so the limits are averaged."""
        limits = [
            (share, limit_of_error(meter.driver, meter.conditions, mean / self.scale, range_))
            for range_, (share, mean) in ranges.items()
        ]
        warnings.extend(dict.fromkeys(notice for _, limit in limits for notice in limit.warnings))
        total = sum(share * self._combined(self._table, limit.terms) for share, limit in limits) * self.scale
        if any(limit.terms for _, limit in limits):
            term = standard_term(f"{meter.driver.model} accuracy", total, max(limit.k or 0 for _, limit in limits))
            terms.append(term._replace(dof=self._table.dof or math.inf))
        return any(limit.counts_digits for _, limit in limits)

    def _stated(self, keys: TypeBKeys, label: str, ranges: Ranges) -> Term:
        dof = keys.dof or math.inf
        if keys.u is not None:
            return Term(label, "B", keys.distribution or "normal", keys.u, dof)
        size = keys.limit or keys.expanded or 0.0
        if keys.accuracy:
            accuracy = parse_accuracy(keys.accuracy)
            for range_, (share, mean) in ranges.items():
                parts = accuracy.limits(mean, self._unit, range_ and range_ * self.scale, self.resolution(range_))
                size += share * self._combined(keys, parts)
        if keys.k:
            return Term(label, "B", "normal", size / keys.k, dof)
        return from_limit(label, size, keys.distribution or "rectangular", dof)

    @staticmethod
    def _combined(keys: TypeBKeys, parts: list[tuple[str, float]]) -> float:
        limits = [limit for _, limit in parts]
        return math.hypot(*limits) if keys.combine == "quadrature" else sum(limits)


def meter_scale(function: str | None, unit: str) -> float:
    """How many of `unit` make one of the function's own unit."""
    own = UNITS[function or ""]
    if (scale := prefixes.factor(own, unit)) is None:
        raise InputError(f"{function} is measured in {own}, so the unit cannot be {unit}.")
    return scale
