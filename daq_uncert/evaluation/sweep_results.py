"""A sweep's results. They come from the recorded readings alone, and in the same way while it runs as afterwards."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from daq_uncert.core.errors import InputError
from daq_uncert.core.messages import Message
from daq_uncert.evaluation.fits.of_sweep import FitPoint, fit_sweep
from daq_uncert.evaluation.running import Evaluation
from daq_uncert.evaluation.stored import evaluator_of, setup_of
from daq_uncert.instruments.reading_warnings import cut_short_warning
from daq_uncert.metrology.budget.reservations import with_warnings
from daq_uncert.metrology.fitting.fit import Fit
from daq_uncert.metrology.result import Result, ResultWarning
from daq_uncert.recordings.attempts import AttemptRun, standing
from daq_uncert.recordings.run import Run, StepAttempt
from daq_uncert.setup.fit_table import FitTable
from daq_uncert.setup.setup import Setup
from daq_uncert.setup.sweeps.points import at_origin, numbers_in

_NAMED_POINTS = 10


class PointResults(NamedTuple):
    """The results of one point of a sweep.

    An overloaded point has no `evaluation`. `problem` says why a result is missing.
    """

    number: int
    attempt: StepAttempt
    setup: Setup
    evaluation: Evaluation | None
    problem: str = ""

    @property
    def every(self) -> dict[str, Result]:
        """The results of the outputs, and of the inputs too."""
        return self.evaluation.results if self.evaluation else {}

    @property
    def results(self) -> dict[str, Result]:
        return {name: self.every[name] for name in self.setup.result_names if name in self.every}

    @property
    def mark(self) -> str:
        if self.attempt.outcome != "done":
            return self.attempt.outcome
        if self.problem:
            return "no result"
        codes = [warning.code for result in self.every.values() for warning in result.warnings]
        return "unsettled" if "unsettled" in codes else ""


class SweepResults:
    """The results of a sweep's points, and the fits through them.

    `points` are the finished points in order, out of `planned`. `problems` says why a fit is missing. `run` is the
    recording as it was read, so it lacks the points that were added since.
    """

    def __init__(self, run: Run, origin: str, changes: dict[str, Any] | None = None) -> None:
        procedure = run.definition.procedure
        if procedure and procedure.kind == "lab":
            raise InputError(
                "{origin} is a lab's saved progress. The lab's results are in report.html and results.json, in the "
                "same folder. To work them out again, run `daq-uncert lab` with the lab's setup and that folder as "
                "--out. To get the readings alone, use `daq-uncert export`.",
                origin=origin,
            )
        if not procedure or procedure.kind != "sweep":
            raise InputError(
                "{origin} is the recording of a {kind}, not a sweep.",
                origin=origin,
                kind=procedure.kind if procedure else "run",
            )
        self.run, self.origin, self._changes = run, origin, changes or {}
        self.title: str = self._changes.get("title") or run.definition.setup.get("title", "")
        self.planned = len(procedure.steps)
        self.units: dict[str, str] = procedure.notes.get("units", {})
        self._tables = {name: FitTable.checked(keys) for name, keys in run.definition.setup.get("fits", {}).items()}
        self.points: list[PointResults] = []
        self._fitted: tuple[dict[str, Fit], dict[str, str]] | None = None
        for attempt in standing(run.attempts).values():
            self.add(attempt, AttemptRun(run, attempt))

    def add(self, attempt: StepAttempt, run: Run, setup: Setup | None = None) -> PointResults:
        """Evaluate a finished attempt, whose readings are `run`. Its `setup`, if at hand, saves building that."""
        number = int(attempt.step)
        point = _evaluated(run, attempt, setup or setup_of(attempt, self._changes, f"{self.origin}: point {number}"))
        place = bisect_left(self.points, number, key=lambda known: known.number)
        if place < len(self.points) and self.points[place].number == number:
            self.points[place] = point
        else:
            self.points.insert(place, point)
        self._fitted = None
        return point

    @property
    def fits(self) -> dict[str, Fit]:
        return self._fit()[0]

    @property
    def fitted_names(self) -> list[str]:
        """The x and y of each fit, unless it is a set value."""
        return [name for table in self._tables.values() for name in (table.x, table.y) if name not in self.units]

    @property
    def problems(self) -> dict[str, str]:
        return self._fit()[1]

    @property
    def missing(self) -> list[int]:
        return sorted(set(range(1, self.planned + 1)) - {point.number for point in self.points})

    def fit_results(self) -> dict[str, Result]:
        left_out = sorted([*self.missing, *(point.number for point in self.points if not self._is_fitted(point))])
        unsettled = [point.number for point in self.points if point.mark == "unsettled"]
        remarks = []
        if left_out:
            remarks.append(
                ResultWarning(
                    "points-left-out", Message("Left out of the fit: {points}.", points=points_text(left_out))
                )
            )
        if self.missing:
            remarks.append(cut_short_warning(Message("all its {planned} points are measured", planned=self.planned)))
        if unsettled:
            remarks.append(
                ResultWarning(
                    "unsettled", Message("The signal had not settled at {points}.", points=points_text(unsettled))
                )
            )
        return {
            name: with_warnings(result, remarks, fit.request.accept)
            for fit in self.fits.values()
            for name, result in fit.results.items()
        }

    def remarks(self) -> Iterator[str]:
        """What the results cannot say, since they are missing."""
        yield from (f"Point {point.number} has no result: {point.problem}" for point in self.points if point.problem)
        if self.missing:
            yield f"The sweep is incomplete. Not measured: {points_text(self.missing)}."
        yield from (f"There is no fit: {problem}" for problem in self.problems.values())

    def failures(self) -> Iterator[str]:
        """Whatever keeps the whole from being a pass."""
        for point in self.points:
            for name in point.setup.judged:
                verdict = verdict_of(point.every.get(name))
                if verdict != "pass" or point.problem:
                    reasons = dict.fromkeys([verdict, *standing_of(point.every.get(name)), point.mark])
                    yield f"{name} at point {point.number}: {', '.join(filter(None, reasons))}"
        for name, result in self.fit_results().items():
            if verdict_of(result) not in ("", "pass"):
                yield f"{name}: {verdict_of(result)}"
        yield from (f"{name}: no fit" for name in self.problems if self._tables[name].tolerance)
        if self.missing:
            yield f"not measured: {points_text(self.missing)}"

    @property
    def is_judged(self) -> bool:
        return any(point.setup.judged for point in self.points) or any(fit.tolerance for fit in self._tables.values())

    def _is_fitted(self, point: PointResults) -> bool:
        return bool(point.evaluation) and not point.problem

    def _fit(self) -> tuple[dict[str, Fit], dict[str, str]]:
        if self._fitted is None:
            fits: dict[str, Fit] = {}
            problems: dict[str, str] = {}
            usable = [
                FitPoint(point.evaluation.estimates, numbers_in(point.attempt.set), point.number)
                for point in self.points
                if point.evaluation and self._is_fitted(point)
            ]
            if self.points:
                for name, table in self._tables.items():
                    setup = at_origin(self.points[0].setup, "")
                    chosen = table.model_copy(update={"decision": self._changes.get("decision") or table.decision})
                    try:
                        fits[name] = fit_sweep(setup, name, chosen, usable, setup.options, self.units)
                    except InputError as error:
                        problems[name] = error.message
            self._fitted = fits, problems
        return self._fitted


def verdict_of(result: Result | None) -> str:
    return result.conformity.verdict if result and result.conformity else ""


def standing_of(result: Result | None) -> tuple[str, ...]:
    """The reservations that stand in the way of its pass."""
    return result.conformity.standing if result and result.conformity else ()


def points_text(numbers: list[int]) -> str:
    """
    >>> points_text([4]), points_text([1, 3, 4, 5, 9])
    ('point 4', 'points 1, 3–5, 9')
    """
    every = set(numbers)
    firsts, lasts = ([n for n in sorted(every) if n + step not in every] for step in (-1, 1))
    spans = [str(first) if first == last else f"{first}–{last}" for first, last in zip(firsts, lasts, strict=True)]
    if len(spans) > _NAMED_POINTS:
        spans[_NAMED_POINTS:] = ["…"]
    noun = "points" if len(every) > 1 else "point"
    return f"{noun} {', '.join(spans)}"


def _without_the_file(problem: str, origin: str) -> str:
    """A point's problem need not name the setup file, which is the same for all points."""
    if isinstance(problem, Message) and (place := str(problem.fields.get("place", ""))):
        if place == origin:
            return Message("{error}", error=problem.fields["error"])
        return Message("{place}: {error}", place=place.removeprefix(f"{origin}: "), error=problem.fields["error"])
    return problem.removeprefix(f"{origin}: ")


def _evaluated(run: Run, attempt: StepAttempt, setup: Setup) -> PointResults:
    number, culprit = int(attempt.step), attempt.notes.get(attempt.outcome, "")
    if attempt.outcome == "overload":
        return PointResults(
            number, attempt, setup, None, Message("{name} was overloaded. Choose a higher range.", name=culprit)
        )
    evaluator = evaluator_of(run, setup)
    if attempt.outcome == "unsettled":
        evaluator.remarks.append(
            ResultWarning("unsettled", Message("{name} had not settled when the series began.", name=culprit))
        )
    try:
        found = evaluator.evaluate(setup.options)
    except InputError as error:
        return PointResults(number, attempt, setup, None, _without_the_file(error.message, setup.origin))
    results = {name: replace(result, point=number, set=dict(attempt.set)) for name, result in found.results.items()}
    if attempt.outcome == "done":
        shown = [name for name in results if name in setup.result_names or name in setup.judged]
        creeps = {name: _creep(results[name], results) for name in shown}
        anywhere = next(filter(None, creeps.values()), [])  # the signal of the whole point had not settled
        for name in shown:
            warnings = creeps[name] or (anywhere if name in setup.judged else [])
            results[name] = with_warnings(results[name], warnings, setup.accepted_for(name))
    absent = (
        found.problems.get(name, Message("{name} has no readings.", name=name))
        for name in setup.result_names
        if name not in results
    )
    problem = _without_the_file(next(absent, ""), setup.origin)
    return PointResults(number, attempt, setup, found._replace(results=results), problem)


def _creep(result: Result, every: Mapping[str, Result]) -> list[ResultWarning]:
    """A whole series shows a creep that the few readings before it could not tell from noise."""
    behind = [(every[row.name], row.sensitivity) for row in result.budget if row.type == "A" and row.name in every]
    for series, c in behind if result.min is None else [(result, 1.0)]:
        if series.drift and abs(c or 0) * math.sqrt(12) * (series.s or 0) > result.U:  # the rise of a ramp with this s
            message = Message(
                "{name} was still moving, by more than U during the series. Give a longer settle.", name=series.name
            )
            return [ResultWarning("unsettled", message)]
    return []
