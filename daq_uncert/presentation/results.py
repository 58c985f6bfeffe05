"""What is shown of one result: its headline, and the whole section that the headline leads."""

from collections.abc import Sequence
from typing import NamedTuple

from daq_uncert.metrology.budget.comparison import NOTABLE_ERROR, Compared
from daq_uncert.metrology.formatting.advice import limiting_factor
from daq_uncert.metrology.formatting.figures import dof_text, k_text, relative_text, value_text
from daq_uncert.metrology.formatting.notation import percent
from daq_uncert.metrology.formatting.verdicts import conformity_text, passes_so_far
from daq_uncert.metrology.quantities.prefixes import engineering
from daq_uncert.metrology.result import Conformity, Result, ResultWarning
from daq_uncert.presentation.budget import full_budget
from daq_uncert.presentation.tables import Table, TableCell, TableColumn, TableRow, Tone
from daq_uncert.setup.setup import Setup

_MAX_CORRELATIONS = 8
_COMPARISON_COLUMNS = (
    TableColumn("method", "Method", holds_words=True),
    TableColumn("k", "k"),
    TableColumn("U", "U"),
    TableColumn("error", "Error against exact"),
    TableColumn("remark", "", holds_words=True),
)


class Headline(NamedTuple):
    """What people act on: a result's statement, and its verdict with the verdict's tone.

    `occasion` says which readings the result is of, as in "Point 3". Without a tolerance there is no verdict.

    >>> headline = Headline("U", "(5.00 ± 0.01) V; k = 2.00", None, "")
    >>> headline.text, headline.figures, headline.meaning
    ('U = (5.00 ± 0.01) V; k = 2.00', '(5.00 ± 0.01) V', 'k = 2.00')
    """

    name: str
    statement: str
    verdict: str | None
    tone: Tone
    occasion: str = ""

    @property
    def text(self) -> str:
        return f"{self.name} = {self.statement}"

    @property
    def figures(self) -> str:
        """The first part of the statement: the value and its uncertainty."""
        return self.statement.partition("; ")[0]

    @property
    def meaning(self) -> str:
        """The rest of the statement, which says what that uncertainty is."""
        return self.statement.partition("; ")[2]


class WorkingFigure(NamedTuple):
    """One working figure under a headline, such as u_A."""

    label: str
    text: str

    @property
    def relation(self) -> str:
        """The text as it follows its label in an equation. A bound, such as >10⁶, has its own sign."""
        return self.text if self.text.startswith(">") else f"= {self.text}"


class ResultSection(NamedTuple):
    """Everything that is shown of one result. A front end draws the parts that it has room for.

    `extent` is the least, the greatest and the RMS of the readings, and `advice` says what limits the result.
    """

    headline: Headline
    formula: str | None
    main_figures: list[WorkingFigure]
    further_figures: list[WorkingFigure]
    extent: list[WorkingFigure]
    budget: Table
    advice: str
    monte_carlo: list[str]
    correlations: list[str]
    warnings: Sequence[ResultWarning]

    @property
    def figures(self) -> list[WorkingFigure]:
        return [*self.main_figures, *self.further_figures]

    @property
    def remarks(self) -> list[str]:
        """The sentences under a page's budget."""
        return [self.advice, *self.monte_carlo, *self.correlations]


def headline_of(result: Result, occasion: str = "", running: bool = False) -> Headline:
    """`running` says that readings are still coming. With no `occasion`, the result's own period or point is named."""
    verdict, tone = conformity_text(result, running), _tone(result.conformity, running)
    return Headline(result.name, result.statement, verdict, tone, occasion or _occasion(result))


def section_of(result: Result, setup: Setup | None = None, occasion: str = "", running: bool = False) -> ResultSection:
    """With the `setup`, the section of an output has its formula."""
    output = setup.outputs.get(result.name) if setup else None
    return ResultSection(
        headline=headline_of(result, occasion, running),
        formula=output.formula if output else None,
        main_figures=_main_figures(result),
        further_figures=_further_figures(result),
        extent=_extent(result),
        budget=full_budget(result),
        advice=limiting_factor(result),
        monte_carlo=_monte_carlo_lines(result),
        correlations=_correlation_lines(result),
        warnings=result.warnings,
    )


def comparison_table(methods: Sequence[Compared]) -> Table:
    """One result by each coverage method."""
    return Table(_COMPARISON_COLUMNS, [_comparison_row(method) for method in methods])


def _comparison_row(compared: Compared) -> TableRow:
    if (result := compared.result) is None:
        return TableRow.of([compared.method, "", "", "", TableCell(compared.remark, "faint")])
    error = "" if compared.error is None else f"{100 * compared.error:.1f} %"
    remark = TableCell(f"over {100 * NOTABLE_ERROR:.0f} % off", "doubtful") if compared.notable else ""
    return TableRow.of([compared.method, f"{result.k:.3f}", engineering(result.U, result.unit, 4), error, remark])


def _tone(judged: Conformity | None, running: bool) -> Tone:
    """A pass with readings outside the limits is not plainly good."""
    if judged is None:
        return ""
    passes = judged.verdict == "pass" or (running and passes_so_far(judged))
    if passes and not judged.outside:
        return "good"
    return "bad" if judged.verdict == "fail" else "doubtful"


def _occasion(result: Result) -> str:
    if result.period:
        return f"From {result.period.start} to {result.period.end}"
    return f"Point {result.point}" if result.point else ""


def _main_figures(result: Result) -> list[WorkingFigure]:
    unit = result.unit
    return [
        WorkingFigure("u_A", engineering(result.u_a, unit)),
        WorkingFigure("u_B", engineering(result.u_b, unit)),
        WorkingFigure("u_c", engineering(result.u_c, unit)),
        WorkingFigure("k", k_text(result.k)),
        WorkingFigure("U", engineering(result.U, unit)),
    ]


def _further_figures(result: Result) -> list[WorkingFigure]:
    figures = [WorkingFigure("n", f"{result.n:,}")] if result.n else []
    if result.s is not None and result.s_mean is not None:
        if result.n_eff is not None and result.n_eff != result.n:
            figures.append(WorkingFigure("n_eff", dof_text(result.n_eff)))
        figures.append(WorkingFigure("s", engineering(result.s, result.unit)))
        figures.append(WorkingFigure("s/√n", engineering(result.s_mean, result.unit)))
    figures.append(WorkingFigure("ν", dof_text(result.dof)))
    if result.relative_u is not None:
        figures.append(WorkingFigure("u_c/|y|", relative_text(result.relative_u)))
    return figures


def _extent(result: Result) -> list[WorkingFigure]:
    if (result.n or 0) <= 1 or result.min is None:
        return []
    extent = {"min": result.min, "max": result.max, "rms": result.rms}
    return [
        WorkingFigure(label, value_text(x, result.u_c, result.unit)) for label, x in extent.items() if x is not None
    ]


def _monte_carlo_lines(result: Result) -> list[str]:
    if (trials := result.monte_carlo) is None:
        return []

    def span(interval: tuple[float, float]) -> str:
        return f"[{', '.join(value_text(end, result.u_c) for end in interval)}] {result.unit}".strip()

    verdict = "holds" if trials.validated else "does not hold"
    return [
        f"Monte Carlo, {trials.trials:,} trials with seed {trials.seed}, at {percent(result.probability)}: "
        f"symmetric {span(result.interval)}, shortest {span(trials.shortest)}.",
        f"The first-order result, {span(trials.first_order)}, {verdict} "
        f"to within {engineering(trials.tolerance, result.unit, 1)} (JCGM 101, clause 8).",
    ]


def _correlation_lines(result: Result) -> list[str]:
    """The coefficients with other results, the strongest first."""
    known = {name: r for name, r in result.correlations.items() if r and abs(r) >= 0.005}
    if not known:
        return []
    strongest = sorted(known, key=lambda name: -abs(known[name]))[:_MAX_CORRELATIONS]
    listed = [f"{name} {known[name]:+.2f}" for name in strongest]
    if len(known) > _MAX_CORRELATIONS:
        listed.append("…")
    return [f"Correlation with {', '.join(listed)}."]
