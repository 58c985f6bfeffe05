"""A fit, with a full result for each coefficient and prediction."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from daq_uncert.core.errors import InputError, located, unknown
from daq_uncert.core.messages import Message
from daq_uncert.metrology.budget.evaluation import result_of
from daq_uncert.metrology.budget.monte_carlo import Progress
from daq_uncert.metrology.distributions import Array
from daq_uncert.metrology.fitting import measurands
from daq_uncert.metrology.fitting.curve import fit_curve
from daq_uncert.metrology.fitting.diagnostics import chi_squared_chance, model_warnings
from daq_uncert.metrology.fitting.measurands import Measurand, NewReading, coefficient_unit, power_text
from daq_uncert.metrology.fitting.points import Axis, Scatter, require_enough, require_spread
from daq_uncert.metrology.fitting.propagation import Influences, correlations_between, linearise, propagated
from daq_uncert.metrology.options import Options
from daq_uncert.metrology.quantities.prefixes import engineering
from daq_uncert.metrology.quantities.tolerance import Tolerance, parse_tolerance
from daq_uncert.metrology.result import Result, ResultWarning

# An inverse prediction is plainly nonlinear where the slope may be off by this fraction.
_DOUBTFUL_SLOPE = 0.25


@dataclass(frozen=True)
class Goodness:
    """The goodness of a fit.

    `dof` is the number of points less that of the coefficients. Where the points' uncertainties are stated, `p` is the
    chance that the right model gives a χ² as large as `chi_squared`.
    """

    dof: int
    chi_squared: float | None
    p: float | None


@dataclass(frozen=True)
class FitResult(Result):
    """The result for one coefficient or prediction of a fit, with the goodness of that fit.

    `n` counts the points, and `s` is that of the residuals where it gave the scatter.
    """

    fit: Goodness | None = None


class FitRequest(NamedTuple):
    """The model, and what is asked of it. `prefix` goes before each result's name."""

    degree: int = 1
    origin: float = 0.0
    at: Sequence[float] = ()
    u_at: float = 0.0
    inverse: NewReading | None = None
    tolerances: Mapping[str, str] = {}
    decision: str | None = None
    prefix: str = ""
    accept: tuple[str, ...] = ()

    @property
    def predictions(self) -> dict[str, float]:
        return {"y" if len(self.at) == 1 else f"y{number}": at for number, at in enumerate(self.at, 1)}

    def limits(self, x_unit: str, y_unit: str) -> dict[str, Tolerance]:
        """The tolerances, each in its result's unit."""
        units = {f"a{order}": coefficient_unit(x_unit, y_unit, order) for order in range(self.degree + 1)}
        units |= dict.fromkeys(self.predictions, y_unit)
        if self.inverse:
            units["x"] = x_unit
        limits = {}
        with located("tolerance"):
            for name, text in self.tolerances.items():
                if name not in units:
                    raise unknown(Message("result"), name, units)
                tolerance = parse_tolerance(text, units[name])
                limits[self.prefix + name] = tolerance._replace(
                    decision=self.decision or tolerance.decision, accept=self.accept
                )
        return limits


class Fit:
    """A polynomial fitted to measured points, with the `results` for its coefficients and predictions.

    Each result's uncertainty has the scatter of the points, and the `influences` that they share.
    """

    def __init__(
        self,
        x: Axis,
        y: Axis,
        scatter: Scatter | None,
        influences: Influences,
        request: FitRequest,
        options: Options,
        progress: Progress | None = None,
    ) -> None:
        require_enough(len(x.values), request.degree, scatter is not None)
        require_spread(x, request.degree)
        self.x, self.y = x, y
        self.request = request
        self.options = options
        self._influences = influences
        self.curve = curve = fit_curve(x.values, y.values, request.degree, scatter)
        self.goodness = Goodness(curve.dof, curve.squares if scatter else None, chi_squared_chance(curve))
        self.warnings = (*model_warnings(curve, x, y), *influences.warnings)
        self.results = {result.name: result for result in self._results(progress)}

    @property
    def formula(self) -> str:
        origin = self.request.origin
        base = f"({self.x.name} {'−' if origin > 0 else '+'} {abs(origin):.15g})" if origin else self.x.name
        powers = (f" + a{order}·{power_text(base, order)}" for order in range(1, self.request.degree + 1))
        return f"{self.y.name} = a0{''.join(powers)}"

    @property
    def summary(self) -> str:
        curve = self.curve
        if curve.scatter is None:
            scatter = f"scatter from the residuals, s = {engineering(curve.scale, self.y.unit)} with ν = {curve.dof:,}"
        else:
            weighted_in = f"{self.x.name} and {self.y.name}" if curve.scatter.x.any() else self.y.name
            scatter = f"weighted by their uncertainties in {weighted_in}"
            if self.goodness.p is not None:
                scatter += f", χ² = {curve.squares:.4g} with ν = {curve.dof:,} (p = {self.goodness.p:.2g})"
        return f"{self.formula}, through {len(self.x.values):,} points; {scatter}"

    @property
    def meanings(self) -> dict[str, str]:
        """What each prediction is, by its result's name."""
        request = self.request
        x, y = self.x, self.y
        asked = {name: f"{y.name} at {x.name} = {at:.10g} {x.unit}" for name, at in request.predictions.items()}
        if new := request.inverse:
            given = f"a new reading of {y.name}" if new.repeats else y.name
            asked["x"] = f"{x.name} for {given} = {new.value:.10g} {y.unit}"
        return {request.prefix + name: meaning.strip() for name, meaning in asked.items()}

    def band(self, places: Array) -> tuple[Array, Array]:
        """The curve and its U at each x. The exact method stands in for Monte Carlo, whose answer it gives."""
        options = replace(self.options, coverage="exact") if self.options.method == "monte-carlo" else self.options
        heights = (measurands.prediction(self.curve, self.x, self.y, "y", float(at)) for at in places)
        return self.curve.value(places), np.array([self._alone(height, options).U for height in heights])

    def _alone(self, measurand: Measurand, options: Options) -> Result:
        linear = linearise(measurand, self.curve, self._influences)
        return result_of(propagated(linear, self._influences.correlations, options), options)

    def _results(self, progress: Progress | None) -> Iterator[Result]:
        correlations = self._influences.correlations
        limits = self.request.limits(self.x.unit, self.y.unit)
        named = (measurand._replace(name=self.request.prefix + measurand.name) for measurand in self._measurands())
        linearised = [linearise(measurand, self.curve, self._influences) for measurand in named]
        first_order = [propagated(linear, correlations, self.options, self.warnings) for linear in linearised]
        between = correlations_between(linearised, correlations)
        n = len(self.x.values)
        s = None if self.curve.scatter else self.curve.scale
        for output in first_order:
            result = result_of(output, self.options, limits.get(output.name), progress, between[output.name])
            yield FitResult(**vars(replace(result, n=n, s=s)), fit=self.goodness)

    def _measurands(self) -> Iterator[Measurand]:
        request = self.request
        yield from measurands.coefficients(self.curve, self.x, self.y, request.origin)
        for name, at in request.predictions.items():
            yield measurands.prediction(self.curve, self.x, self.y, name, at, request.u_at)
        if request.inverse:
            found = measurands.inverse_prediction(self.curve, self.x, self.y, request.inverse)
            yield found._replace(warnings=(*found.warnings, *self._check_slope(found)))

    def _check_slope(self, found: Measurand) -> Iterator[ResultWarning]:
        """An inverse divides by the slope. Where that may be 0, the true interval has no ends (Fieller)."""
        welch = Options(probability=self.options.probability, coverage="welch")
        slope = self._alone(measurands.slope_at(self.curve, found.value), welch)
        doubt = slope.U / abs(slope.value)
        if doubt >= 1:
            raise InputError(
                "the curve's slope cannot be told from 0 there, so {y} gives no {x}.", y=self.y.name, x=self.x.name
            )
        ends = found.value + self._alone(found, welch).U * np.array([-1.0, 1.0])
        bending = float(np.abs(self.curve.slope(ends) / slope.value - 1).max())
        doubt = max(doubt, bending)
        if doubt > _DOUBTFUL_SLOPE:
            yield ResultWarning(
                "first-order",
                Message(
                    "The curve's slope may be off by {doubt:.0f} % here, so the true interval is wider and "
                    "lopsided. Every coverage method takes a fit to first order.",
                    doubt=100 * doubt,
                ),
            )
