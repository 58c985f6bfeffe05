"""A sweep's results as tables and sentences, for a terminal, a screen or a page."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from daq_uncert.core.messages import Message
from daq_uncert.evaluation.sweep_results import PointResults, SweepResults, points_text, verdict_of
from daq_uncert.instruments.summary import value_text
from daq_uncert.metrology.formatting.notation import RoundedFigures, mark, percent
from daq_uncert.metrology.formatting.verdicts import advice_text, reservations_text
from daq_uncert.metrology.options import Options
from daq_uncert.metrology.quantities import prefixes
from daq_uncert.metrology.result import Result, ResultWarning
from daq_uncert.presentation.tables import Table, TableCell, TableColumn, TableRow, Tone
from daq_uncert.setup.device_under_test import USUAL_TUR, tur_text
from daq_uncert.setup.sweeps.table import Value

_RULES = {
    "probability": "a pass needs a probability of conformance of at least p, and a fail as much for the opposite",
    "simple": "a pass is an error within the limit; U is not allowed for",
    "guard-band": "a pass is an error within the limit less U",
    "non-binary": "a pass is an error within the limit less U, a fail one beyond the limit plus U, and between them "
    "the verdict is conditional",
}
# Of a point's verdict, or of the remark on a point.
_TONES: dict[str, Tone] = {
    "pass": "good",
    "fail": "bad",
    "undecided": "doubtful",
    "conditional-pass": "doubtful",
    "conditional-fail": "doubtful",
    "unsettled": "doubtful",
    "overload": "doubtful",
    "no result": "missing",
}
_POINT, _VERDICT = TableColumn("point", "Point"), TableColumn("verdict", "Verdict")


def narrowed(table: Table, width: int) -> Table:
    """A table of points for `width` characters: if need be with shorter headings, then no ranges, then no reference."""
    if _width(table) > width:
        table = _with_short_headings(table)
    for key in ("range", "reference"):
        if _width(table) > width:
            table = table.without({key})
    return table


def verdict_cell(word: str) -> TableCell:
    return TableCell(word, _TONES.get(word, ""))


def shown_names(point: PointResults) -> list[str]:
    """The results, and the inputs that have a tolerance."""
    return list(dict.fromkeys([*point.setup.result_names, *point.setup.judged]))


def pair_text(result: Result, options: Options) -> str:
    return RoundedFigures(result.value, result.U, result.unit, options).plus_minus()


def setting_cells(given: Mapping[str, Value], units: Mapping[str, str], comma: bool = False) -> list[str]:
    """One for each key of `units`."""
    return [mark(value_text(given[key], unit), comma) if key in given else "" for key, unit in units.items()]


def result_columns(names: list[str], judged: list[str]) -> list[TableColumn]:
    """A column for each result, and after each that is `judged` a column for its verdict."""
    columns = []
    for name in names:
        columns.append(TableColumn("result", f"{name} ± U"))
        if name in judged:
            columns.append(_VERDICT)
    return columns


def result_cells(point: PointResults, names: list[str], judged: list[str]) -> list[TableCell]:
    """One for each of the `result_columns`."""
    cells = []
    for name in names:
        result = point.every.get(name)
        cells.append(TableCell(pair_text(result, point.setup.options) if result else ""))
        if name in judged:
            cells.append(verdict_cell(verdict_of(result)))
    return cells


def points_table(found: SweepResults) -> Table | None:
    """Of every result that is not in a table of verification, and of the inputs that are fitted."""
    every = dict.fromkeys(name for point in found.points for name in shown_names(point))
    every |= dict.fromkeys(name for name in found.fitted_names if any(name in point.every for point in found.points))
    if not (names := [name for name in every if name not in found.points[0].setup.devices]):
        return None
    judged = [name for point in found.points for name in point.setup.judged]
    rows = [result_cells(point, names, judged) for point in found.points]
    return _table_of_points(found, result_columns(names, judged), rows)


def verification_table(found: SweepResults, name: str) -> Table:
    """The device's own value is left out where it is the setting itself."""
    device = found.points[0].setup.devices[name]
    columns = [
        TableColumn("device", device),
        TableColumn("reference", "Reference"),
        TableColumn("error", name),
        TableColumn("U", "U"),
        TableColumn("limit", "Limit"),
        TableColumn("tur", "TUR"),
        _VERDICT,
    ]
    errors = (_error(point, name) for point in found.points if name in point.every)
    scales = list({error.suffix: error for error in errors}.values())
    rows = [_verification_cells(point, name, scales) or [""] * len(columns) for point in found.points]
    table = _table_of_points(found, columns, rows)
    is_read = any(result.n for point in found.points if (result := point.every.get(device)))
    return table if is_read else table.without({"device"})


def verification_summary(found: SweepResults, name: str) -> Iterator[str]:
    results = {point.number: point.every[name] for point in found.points if name in point.every}
    counts = Counter(verdict_of(result) for result in results.values())
    counts["without a result"] = found.planned - len(results)
    listed = ", ".join(f"{count} {verdict}" for verdict, count in counts.items() if count)
    yield f"Of {found.planned} {'points' if found.planned > 1 else 'point'}: {listed}."
    low = [number for number, result in results.items() if "tur" in {warning.code for warning in result.warnings}]
    if low:
        yield f"The TUR is under {USUAL_TUR} at {points_text(low)}: there U is large beside the limit."


def verification_tone(found: SweepResults, name: str) -> Tone:
    """Good only if every planned point has been measured, and has passed."""
    verdicts = {"" if point.problem else verdict_of(point.every.get(name)) for point in found.points}
    if verdicts == {"pass"} and not found.missing:
        return "good"
    return "bad" if "fail" in verdicts else "doubtful"


def failures_line(failures: Sequence[str], most: int) -> str:
    """
    >>> failures_line(["fail at point 2", "undecided at point 5"], most=1)
    'Not a pass: fail at point 2; ….'
    """
    listed = [*failures[:most], "…"] if len(failures) > most else failures
    return f"Not a pass: {'; '.join(listed)}."


def notes(found: SweepResults) -> list[str]:
    """The sentences under the tables: what U is, each decision rule that was used, and the reservations."""
    results = (result for point in found.points for result in point.every.values())
    rules = dict.fromkeys(result.conformity.decision for result in results if result.conformity)
    return [
        _coverage_line(found.points[0].setup.options),
        *(f"Decision rule {rule}: {_RULES[rule]}." for rule in rules),
        *_reservation_lines(found),
    ]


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


def _coverage_line(options: Options) -> str:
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
            where = f"point {number}, and likewise {points_text([other for other, _ in others])}"
        if code != "tur":
            yield ResultWarning(code, Message("At {where}: {message}", where=where, message=message))


def _in_the_unit(limit: float, unit: str, shown: str) -> str:
    """With the prefix that its error has."""
    if (factor := prefixes.factor(unit, shown)) is None:
        return prefixes.engineering(limit, unit)
    return f"{prefixes.written_out(f'{limit * factor:#.3g}'.rstrip('.'))} {shown}".strip()


def _width(table: Table) -> int:
    """With two characters between columns."""
    return sum(width + 2 for width in table.widths) - 2


def _with_short_headings(table: Table) -> Table:
    """A setting loses its instrument's name, as "gen.level" becomes "level", unless two would then read alike."""
    endings = [heading.rpartition(".")[2] for heading in table.headings]
    columns = []
    for column, ending in zip(table.columns, endings, strict=True):
        if column == _POINT:
            columns.append(column._replace(heading="#"))
        elif endings.count(ending) == 1:
            columns.append(column._replace(heading=ending))
        else:
            columns.append(column)
    return replace(table, columns=columns)


def _table_of_points(
    found: SweepResults, columns: list[TableColumn], cells: Sequence[Sequence[str | TableCell]]
) -> Table:
    """A row for each finished point: its number, its settings, its own `cells`, and a remark if any point has one."""
    settings = [TableColumn("range" if key.rpartition(".")[2] == "range" else "setting", key) for key in found.units]
    rows = []
    for point, own in zip(found.points, cells, strict=True):
        given = setting_cells(point.attempt.set, found.units, point.setup.options.decimal_comma)
        rows.append(TableRow.of([str(point.number), *given, *own, verdict_cell(point.mark)]))
    table = Table([_POINT, *settings, *columns, TableColumn("remark", "Remark")], rows)
    return table if any(point.mark for point in found.points) else table.without({"remark"})


def _error(point: PointResults, name: str, beside: Iterable[RoundedFigures] = ()) -> RoundedFigures:
    result = point.every[name]
    return RoundedFigures(result.value, result.U, result.unit, replace(point.setup.options, si_prefix=True), beside)


def _verification_cells(point: PointResults, name: str, scales: list[RoundedFigures]) -> list[str | TableCell] | None:
    """The device's value, the reference, the error, U, the limit, the TUR and the verdict."""
    result, setup = point.every.get(name), point.setup
    if not (point.evaluation and result and (judged := result.conformity)):
        return None
    estimates, options, comma = point.evaluation.estimates, setup.options, setup.options.decimal_comma
    device, output = estimates.devices[setup.devices[name]], setup.outputs[name]
    own, half = estimates.inputs[device.name], ((judged.upper or 0) - (judged.lower or 0)) / 2
    error = _error(point, name, scales)
    size = result.U * device.limit / half  # U, in the device's unit
    values = (
        RoundedFigures(value, size, own.unit, options)
        for value in (own.value, device.reference(output, estimates.inputs))
    )
    return [
        *(figures.value + figures.suffix for figures in values),
        error.value + error.suffix,
        error.uncertainty + error.suffix,
        mark(f"±{_in_the_unit(half, result.unit, error.suffix.strip())}", comma),
        mark(tur_text(judged.tur), comma) if judged.tur else "",
        verdict_cell(judged.verdict),
    ]
