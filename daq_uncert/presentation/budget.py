"""An uncertainty budget as a table. Each column is declared once, in `_COLUMNS`, and three layouts choose from them.

`full_budget` is for a page, `brief_budget` for a terminal, and `student_columns` for the lab.
"""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, replace

from daq_uncert.core.messages import Message
from daq_uncert.metrology.formatting.figures import dof_text, quotient_unit, relative_text, value_text
from daq_uncert.metrology.quantities.prefixes import engineering, written_out
from daq_uncert.metrology.result import BudgetRow, Result
from daq_uncert.presentation.tables import Table, TableColumn, TableRow


@dataclass(frozen=True)
class _BudgetColumn:
    """A column of a budget, and how its cells are written.

    `of_term` gives the cell of one term, from that term and the result's unit. `of_result` gives the cell in the row
    that closes the budget. `in_words` is the heading for a student, which the lab translates.
    """

    heading: str
    of_term: Callable[[BudgetRow, str], str]
    of_result: Callable[[Result], str] | None = None
    _: KW_ONLY
    holds_words: bool = False
    in_words: str = ""


def _sensitivity(term: BudgetRow, _unit: str) -> str:
    return written_out(f"{term.sensitivity + 0.0:.4g}")  # adding 0.0 turns -0.0 into 0.0


def _sensitivity_with_unit(term: BudgetRow, unit: str) -> str:
    return f"{_sensitivity(term, unit)} {quotient_unit(unit, term.unit)}".strip()


def _relative_u(term: BudgetRow, _unit: str) -> str:
    return "" if term.relative_u is None else relative_text(term.relative_u)


def _relative_sensitivity(term: BudgetRow, _unit: str) -> str:
    return "" if term.relative_sensitivity is None else f"{term.relative_sensitivity + 0.0:.3g}"


def _share(term: BudgetRow, _unit: str) -> str:
    return "2nd order" if term.second_order else f"{100 * term.share:.1f} %"


_COLUMNS = {
    "name": _BudgetColumn(
        "Input", lambda term, _: term.name, lambda result: result.name, holds_words=True, in_words=Message("Quantity")
    ),
    "term": _BudgetColumn("Term", lambda term, _: term.term, lambda _: "result, u_c", holds_words=True),
    "type": _BudgetColumn("Type", lambda term, _: term.type, holds_words=True),
    "distribution": _BudgetColumn(
        "Distribution", lambda term, _: term.distribution, holds_words=True, in_words=Message("Distribution")
    ),
    "value": _BudgetColumn(
        "Value",
        lambda term, _: value_text(term.value, term.u, term.unit),
        lambda result: value_text(result.value, result.u_c, result.unit),
        in_words=Message("Estimate"),
    ),
    "u": _BudgetColumn("u", lambda term, _: engineering(term.u, term.unit), in_words=Message("Standard uncertainty")),
    "dof": _BudgetColumn("ν", lambda term, _: dof_text(term.dof), lambda result: dof_text(result.dof)),
    "sensitivity": _BudgetColumn("c", _sensitivity_with_unit, in_words=Message("Sensitivity c")),
    "contribution": _BudgetColumn(
        "|c|·u",
        lambda term, unit: engineering(term.second_order or term.contribution, unit),
        lambda result: engineering(result.u_c, result.unit),
        in_words=Message("Contribution"),
    ),
    "relative_u": _BudgetColumn("u/|x|", _relative_u),
    "relative_sensitivity": _BudgetColumn("c·x/y", _relative_sensitivity),
    "share": _BudgetColumn("Share", _share, in_words=Message("Share")),
}
_RELATIVE = ("relative_u", "relative_sensitivity")

# A terminal has little room. It shortens two columns, and shows some only from a least width, in characters.
_BRIEF_COLUMNS = _COLUMNS | {
    "distribution": replace(_COLUMNS["distribution"], heading="Shape"),
    "sensitivity": replace(_COLUMNS["sensitivity"], of_term=_sensitivity),
}
_LEAST_WIDTHS = {"dof": 70, "distribution": 100, "value": 120, "relative_u": 140, "relative_sensitivity": 140}
_IDLE_IF_DIRECT = ("name", "value", "sensitivity", "contribution", *_RELATIVE)

_FOR_A_STUDENT = ("name", "value", "u", "distribution", "sensitivity", "contribution", "share")


def full_budget(result: Result) -> Table:
    """Every term, and last the result's own row."""
    columns = {key: column for key, column in _COLUMNS.items() if key not in _RELATIVE}
    table = _table(columns, result.budget, result.unit)
    total = [column.of_result(result) if column.of_result else "" for column in columns.values()]
    return replace(table, rows=[*table.rows, TableRow.of(total, is_total=True)])


def brief_budget(result: Result, width: int, most: int | None = None) -> Table:
    """As many columns as `width` characters have room for. With `most`, only that many of the largest terms.

    A quantity that is measured directly is its own only input, so it needs no column for an input or a sensitivity.
    """
    terms = list(result.budget)
    if most is not None and len(terms) > most:
        terms = sorted(terms, key=lambda term: -term.share)[:most]
    if {term.name for term in result.budget} == {result.name}:
        keys = [key for key in _BRIEF_COLUMNS if key not in _IDLE_IF_DIRECT]
    else:
        keys = [key for key in _BRIEF_COLUMNS if width >= _LEAST_WIDTHS.get(key, 0)]
    return _table({key: _BRIEF_COLUMNS[key] for key in keys}, terms, result.unit)


def student_columns(translate: Callable[[str], str]) -> list[TableColumn]:
    """The lab's columns, with words for headings. The lab makes its own rows, since it joins the terms of an input."""
    return [TableColumn(key, translate(_COLUMNS[key].in_words), holds_words=key == "name") for key in _FOR_A_STUDENT]


def _table(columns: dict[str, _BudgetColumn], terms: Sequence[BudgetRow], unit: str) -> Table:
    return Table(
        [TableColumn(key, column.heading, column.holds_words) for key, column in columns.items()],
        [TableRow.of([column.of_term(term, unit) for column in columns.values()], term.share) for term in terms],
    )
