"""A sweep's results as cells and sentences, for a terminal, a screen or a page."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from daq_uncert.core.messages import Message
from daq_uncert.evaluation.sweep_results import PointResults, SweepResults, points_text, verdict_of
from daq_uncert.metrology.formatting.notation import RoundedFigures, mark, percent
from daq_uncert.metrology.formatting.verdicts import advice_text, reservations_text
from daq_uncert.metrology.options import Options
from daq_uncert.metrology.quantities import prefixes
from daq_uncert.metrology.result import Result, ResultWarning
from daq_uncert.setup.device_under_test import USUAL_TUR, tur_text
from daq_uncert.setup.sweeps.points import value_text
from daq_uncert.setup.sweeps.table import Value

RULES = {
    "probability": "a pass needs a probability of conformance of at least p, and a fail as much for the opposite",
    "simple": "a pass is an error within the limit; U is not allowed for",
    "guard-band": "a pass is an error within the limit less U",
    "non-binary": "a pass is an error within the limit less U, a fail one beyond the limit plus U, and between them "
    "the verdict is conditional",
}


class Cells(NamedTuple):
    """A row for each finished point."""

    headings: list[str]
    rows: list[list[str]]

    def within(self, width: int) -> "Cells":
        """Where it is too wide: shorter headings, then no ranges, then no reference."""
        columns = [list(column) for column in zip(self.headings, *self.rows, strict=True)]
        if _width(columns) > width:
            fields = [heading.rpartition(".")[2] for heading in self.headings]
            for column, field in zip(columns, fields, strict=True):
                column[0] = "#" if field == "Point" else field if fields.count(field) == 1 else column[0]
        for ending in ("range", "Reference"):
            if _width(columns) > width:
                columns = [column for column in columns if column[0].rpartition(".")[2] != ending]
        headings, *rows = map(list, zip(*columns, strict=True))
        return Cells(headings, rows)


def shown_names(point: PointResults) -> list[str]:
    """The results, and the inputs that have a tolerance."""
    return list(dict.fromkeys([*point.setup.result_names, *point.setup.judged]))


def pair_text(result: Result, options: Options) -> str:
    return RoundedFigures(result.value, result.U, result.unit, options).plus_minus()


def setting_cells(given: Mapping[str, Value], units: Mapping[str, str], comma: bool = False) -> list[str]:
    """One for each key of `units`."""
    return [mark(value_text(given[key], unit), comma) if key in given else "" for key, unit in units.items()]


def result_headings(names: list[str], judged: list[str]) -> list[str]:
    return [heading for name in names for heading in (f"{name} ± U", *["Verdict"] * (name in judged))]


def result_cells(point: PointResults, names: list[str], judged: list[str]) -> list[str]:
    cells = []
    for name in names:
        result = point.every.get(name)
        cells.append(pair_text(result, point.setup.options) if result else "")
        cells += [verdict_of(result)] * (name in judged)
    return cells


def points_table(found: SweepResults) -> Cells | None:
    """Of every result that is not in a table of verification, and of the inputs that are fitted."""
    every = dict.fromkeys(name for point in found.points for name in shown_names(point))
    every |= dict.fromkeys(name for name in found.fitted_names if any(name in each.every for each in found.points))
    if not (names := [name for name in every if name not in found.points[0].setup.devices]):
        return None
    judged = [name for point in found.points for name in point.setup.judged]
    rows = [[*_lead(found, point), *result_cells(point, names, judged)] for point in found.points]
    return _with_marks(found, Cells(["Point", *found.units, *result_headings(names, judged)], rows))


def verification_table(found: SweepResults, name: str) -> Cells:
    """The device's own value is left out where it is the setting itself."""
    device = found.points[0].setup.devices[name]
    is_read = any(each.n for point in found.points if (each := point.every.get(device)))
    errors = (_error(point, name) for point in found.points if name in point.every)
    scales = list({each.suffix: each for each in errors}.values())
    rows = [[*_lead(found, point), *_verification_cells(point, name, scales)[not is_read :]] for point in found.points]
    headings = ["Point", *found.units, *[device] * is_read, "Reference", name, "U", "Limit", "TUR", "Verdict"]
    return _with_marks(found, Cells(headings, rows))


def verification_summary(found: SweepResults, name: str) -> Iterator[str]:
    results = {point.number: point.every[name] for point in found.points if name in point.every}
    counts = Counter(verdict_of(result) for result in results.values())
    counts["without a result"] = found.planned - len(results)
    listed = ", ".join(f"{count} {verdict}" for verdict, count in counts.items() if count)
    yield f"Of {found.planned} point{'s' * (found.planned > 1)}: {listed}."
    if low := [number for number, result in results.items() if any(each.code == "tur" for each in result.warnings)]:
        yield f"The TUR is under {USUAL_TUR} at {points_text(low)}: there U is large beside the limit."


def rule_lines(found: SweepResults) -> list[str]:
    used = (each.conformity.decision for point in found.points for each in point.every.values() if each.conformity)
    return [*(f"Decision rule {rule}: {RULES[rule]}." for rule in dict.fromkeys(used)), *_reservation_lines(found)]


def _reservation_lines(found: SweepResults) -> Iterator[str]:
    """Why passes are withheld and what to do about it, and what was accepted. Each is said once, with its points."""
    places: dict[str, list[int]] = {}
    for point in found.points:
        for name, result in point.every.items():
            if (judged := result.conformity) is None:
                continue
            if judged.standing and judged.meets_the_rule:
                advice = advice_text(result, replace(judged, room=None))
                line = f"{name} is undecided, because {reservations_text(judged.standing)}. {advice}."
                places.setdefault(line, []).append(point.number)
            if judged.accepted:
                line = f"{name} is accepted although {reservations_text(judged.accepted)}."
                places.setdefault(line, []).append(point.number)
    for line, numbers in places.items():
        yield f"At {points_text(numbers)}: {line}"


def coverage_line(options: Options) -> str:
    if options.method == "fixed":
        return f"U is the expanded uncertainty, with k = {mark(f'{options.k or 2:g}', options.decimal_comma)}."
    return f"U is the expanded uncertainty for p = {percent(options.probability, options.decimal_comma)}."


def gathered_warnings(found: SweepResults) -> Iterator[ResultWarning]:
    """Each once, with its points. Of several that differ only in their figures, the first stands for the others."""
    places: dict[tuple[str, str], dict[int, str]] = {}
    for point in found.points:
        for name in (name for name in shown_names(point) if name in point.every):
            for warning in point.every[name].warnings:
                names_an_input = warning.message.partition(": ")[0] in point.setup.inputs
                code, said = warning.code, (warning if names_an_input else warning.about(name)).message
                kind = "".join(letter for letter in said if letter.isalpha())
                places.setdefault((code, kind), {}).setdefault(point.number, said)
    for (code, _), said_at in places.items():
        (number, message), *others = said_at.items()
        if len(set(said_at.values())) == 1:
            where = "every point" if len(said_at) == len(found.points) > 1 else points_text(list(said_at))
        else:
            where = f"point {number}, and likewise {points_text([each for each, _ in others])}"
        if code != "tur":
            yield ResultWarning(code, Message("At {where}: {message}", where=where, message=message))


def _in_the_unit(limit: float, unit: str, shown: str) -> str:
    """With the prefix that its error has."""
    if (factor := prefixes.factor(unit, shown)) is None:
        return prefixes.engineering(limit, unit)
    return f"{prefixes.written_out(f'{limit * factor:#.3g}'.rstrip('.'))} {shown}".strip()


def _width(columns: list[list[str]]) -> int:
    return sum(max(map(len, column)) + 2 for column in columns) - 2


def _lead(found: SweepResults, point: PointResults) -> list[str]:
    return [str(point.number), *setting_cells(point.attempt.set, found.units, point.setup.options.decimal_comma)]


def _with_marks(found: SweepResults, table: Cells) -> Cells:
    if not any(point.mark for point in found.points):
        return table
    rows = [[*row, point.mark] for row, point in zip(table.rows, found.points, strict=True)]
    return Cells([*table.headings, "Remark"], rows)


def _error(point: PointResults, name: str, beside: Iterable[RoundedFigures] = ()) -> RoundedFigures:
    result = point.every[name]
    return RoundedFigures(result.value, result.U, result.unit, replace(point.setup.options, si_prefix=True), beside)


def _verification_cells(point: PointResults, name: str, scales: list[RoundedFigures]) -> list[str]:
    """The device's value, the reference, the error, U, the limit, the TUR and the verdict."""
    result, setup = point.every.get(name), point.setup
    if not (point.evaluation and result and (judged := result.conformity)):
        return [""] * 7
    estimates, options, comma = point.evaluation.estimates, setup.options, setup.options.decimal_comma
    device, output = estimates.devices[setup.devices[name]], setup.outputs[name]
    own, half = estimates.inputs[device.name], ((judged.upper or 0) - (judged.lower or 0)) / 2
    error = _error(point, name, scales)
    size = result.U * device.limit / half  # U, in the device's unit
    values = (
        RoundedFigures(each, size, own.unit, options)
        for each in (own.value, device.reference(output, estimates.inputs))
    )
    return [
        *(each.value + each.suffix for each in values),
        error.value + error.suffix,
        error.uncertainty + error.suffix,
        mark(f"±{_in_the_unit(half, result.unit, error.suffix.strip())}", comma),
        mark(tur_text(judged.tur), comma) if judged.tur else "",
        judged.verdict,
    ]
