"""Each formula of a result with its numbers put in, so that a student can follow and a teacher can check.

A reading is U_n, their mean is Ū, and the expanded uncertainty is written k·u_c, so that U is only ever the voltage.
"""

import math
from collections.abc import Iterable, Iterator

from markupsafe import Markup

from daq_uncert.lab.curriculum.words import SUBSCRIPTS, Words
from daq_uncert.lab.grading.common_mistakes import results_of
from daq_uncert.lab.grading.evaluation import StepOutcome
from daq_uncert.lab.grading.limits import TERM_NAMES, LimitTerm, limit_of, term_name
from daq_uncert.lab.grading.summaries import estimate_text, relative_text
from daq_uncert.metrology.distributions import Term
from daq_uncert.metrology.formatting.figures import k_text, value_text
from daq_uncert.report.lab import mathml as m

_N = m.symbol("N")
_DIVISORS = {"rectangular": 3, "triangular": 6, "arcsine": 2}


class Working:
    """The calculation of one step's result, as equations in MathML: first in symbols, then with the figures."""

    def __init__(self, outcome: StepOutcome, words: Words) -> None:
        self._outcome, self._words, self._main = outcome, words, outcome.main
        self._y = self._symbol(outcome.main.name)

    def lines(self) -> Iterator[Markup]:
        outcome = self._outcome
        used = outcome.setup.inputs_of(self._main.name)
        if not outcome.is_indirect:
            yield from (self._mean(self._main.name), *self._type_a(), *self._type_b(self._main.name))
        else:
            for name in (name for name in outcome.setup.inputs if name in used):
                if name in outcome.step.meters:
                    yield self._mean(name)
                yield from self._type_b(name)
            yield from (*self._outputs(), *self._type_a(), self._type_b_of_all())
        yield from self._combination()

    def _mean(self, name: str) -> Markup:
        result = self._outcome[name]
        n, reading = result.n or 1, self._outcome.estimates.inputs[name].reading
        added = self._figure(value_text(n * reading, result.u_c / 10, result.unit))
        sides = m.fraction(m.total(self._one(name)), _N), m.fraction(added, m.text(n))
        if correction := self._outcome.estimates.inputs[name].correction:
            sides = (m.row(sides[0], "+", (added := self._short(correction, result.unit))), m.row(sides[1], "+", added))
        return m.equation(self._symbol(name, mean=True), *sides, self._value(name))

    def _outputs(self) -> Iterator[Markup]:
        """The result of each set, then their mean. A result that only serves a comparison is left out."""
        outcome, words, name = self._outcome, self._words, self._main.name
        formulas, sample = outcome.step.formulas, results_of(outcome)
        if sample:
            yield m.equation(self._one(name), m.formula(formulas[name], self._one_or_constant, words.numbers))
            mean = m.fraction(m.total(self._one(name)), _N)
            yield m.equation(self._symbol(name, mean=True), mean, self._value(name))
        for other, formula in formulas.items():
            if not sample if other == name else other not in outcome.step.task.file.agree:
                symbols = m.formula(formula, self._mean_or_constant, words.numbers)
                figures = m.formula(formula, self._value, words.numbers, figures=True)
                of_means = outcome.step.meters.keys() & outcome.setup.inputs_of(other) and sample
                yield m.equation(
                    self._symbol(other), symbols, figures, self._value(other), sign="≈" if of_means else "="
                )
        if (relative := outcome.facts.get("relative_error")) is not None:
            ratio = m.fraction(self._symbol(f"Δ{name}"), self._y)
            yield m.equation(m.row(m.symbol("δ"), self._y), ratio, self._short(100 * relative, "%"))

    def _type_a(self) -> Iterator[Markup]:
        if (sample := results_of(self._outcome)) is None:
            return
        result, n = self._main, sample.n
        s, deviation = (
            self._short(sample.s, result.unit),
            m.row(self._one(result.name), "−", self._symbol(result.name, True)),
        )
        squared_unit = f"{result.unit}²" if result.unit else ""
        squares = self._figure(f"{sample.s**2 * (n - 1):.4g} {squared_unit}")
        general = m.root(m.fraction(m.total(m.squared(m.bracketed(deviation))), m.row(_N, "−", m.text(1))))
        yield m.equation(m.symbol("s"), general, m.root(m.fraction(squares, m.text(n - 1))), s)
        factor = result.u_a * math.sqrt(n) / sample.s if sample.s else 1.0
        sides = m.fraction(m.symbol("s"), m.root(_N)), m.fraction(s, m.root(m.text(n)))
        if result.n_eff not in (None, n):
            effective = m.root(self._figure(f"{result.n_eff:.3g}"))
            sides = m.fraction(m.symbol("s"), m.root(m.symbol("N_eff"))), m.fraction(s, effective)
        elif not math.isclose(factor, 1, rel_tol=1e-3):
            sides = m.row(m.symbol("t"), "·", sides[0]), m.row(self._figure(f"{factor:.3f}"), "·", sides[1])
        yield m.equation(m.of("u_A", self._y), *sides, self._short(result.u_a, result.unit))

    def _type_b(self, name: str) -> Iterator[Markup]:
        outcome, x = self._outcome, self._symbol(name)
        estimate = outcome.estimates.inputs[name]
        terms = [term for term in estimate.terms if term.type == "B"]
        limit = limit_of(outcome, name) if name in outcome.step.meters else None
        if limit and limit.terms:
            parts = (self._term(term, estimate.unit) for term in limit.terms)
            sizes = (self._short(term.size, estimate.unit) for term in limit.terms)
            added = [_root_sum(side) if limit.quadrature else m.joined("+", side) for side in (parts, sizes)]
            yield m.equation(self._limit(name), *added, self._short(limit.total(), estimate.unit))
        if terms:
            divided = [self._divided(term, estimate.unit, len(terms) > 1) for term in terms]
            general = [m.fraction(self._limit(name), m.root(m.text(3)))] if _is_one_limit(terms) else []
            u = self._short(math.hypot(*(term.u for term in terms)), estimate.unit)
            yield m.equation(m.of("u_B", x), *general, _root_sum(divided) if len(terms) > 1 else divided[0], u)

    def _divided(self, term: Term, unit: str, with_its_name: bool) -> Markup:
        square = _DIVISORS.get(term.distribution)
        size = self._short(term.u * math.sqrt(square or 1), unit)
        figure = m.fraction(size, m.root(m.text(square))) if square else size
        kind = term.label.rpartition(" ")[2]
        label = self._words(TERM_NAMES[kind]) if kind in TERM_NAMES else term.label
        return m.named(figure, label) if with_its_name or term.label == "resolution" else figure

    def _term(self, term: LimitTerm, unit: str) -> Markup:
        product = self._short(term.size, unit)
        if term.of:
            amount = f"{term.amount:.6g}" if term.base == "digit" else f"{100 * term.amount:.6g} %"
            of = (
                self._words.quantity(term.of, unit, 4) if term.base == "reading" else self._words.nominal(term.of, unit)
            )
            product = m.row(self._figure(amount), "·", m.text(of))
        return m.named(product, term_name(term, self._words))

    def _type_b_of_all(self) -> Markup:
        result = self._main
        general = m.root(m.total(m.squared(m.bracketed(m.row(m.symbol("c"), "·", m.symbol("u_B"))))))
        sizes = [self._short(row.contribution, result.unit) for row in result.budget if row.type == "B" and row.u]
        figures = [_root_sum(sizes)] if 1 < len(sizes) <= 5 else []
        return m.equation(m.of("u_B", self._y), general, *figures, self._short(result.u_b, result.unit))

    def _combination(self) -> Iterator[Markup]:
        result, u_c = self._main, self._short(self._main.u_c, self._main.unit)
        general = m.root(m.joined("+", (m.squared(m.symbol(name)) for name in ("u_A", "u_B"))))
        figures = _root_sum(self._short(u, result.unit) for u in (result.u_a, result.u_b))
        sides = [m.text("Monte Carlo")] if result.monte_carlo else [general, figures]
        yield m.equation(m.of("u_c", self._y), *sides, u_c)
        if result.relative_u is not None and result.relative_u < 1:
            relative = m.fraction(m.symbol("u_c"), m.row("|", self._y, "|"))
            yield m.equation(relative, m.text(relative_text(result, self._words)))
        product = m.row(self._figure(k_text(result.k)), "·", u_c)
        yield m.equation(m.row(m.symbol("k"), "·", m.symbol("u_c")), product, self._short(result.U, result.unit))

    def _symbol(self, name: str, mean: bool = False) -> Markup:
        return m.symbol(self._words.symbol(name), mean)

    def _one(self, name: str) -> Markup:
        """In the nth set."""
        return self._symbol(f"{name}_n") if "_" not in name else m.symbol(f"{self._words.symbol(name)},n")

    def _one_or_constant(self, name: str) -> Markup:
        return self._one(name) if name in self._outcome.step.meters else self._symbol(name)

    def _mean_or_constant(self, name: str) -> Markup:
        return self._symbol(name, mean=name in self._outcome.step.meters)

    def _limit(self, name: str) -> Markup:
        return m.row(m.element("msub", m.text("Δ"), m.text(self._words(SUBSCRIPTS["max"]))), self._symbol(name))

    def _value(self, name: str) -> Markup:
        known = name in self._outcome.setup.units
        return m.text(estimate_text(self._outcome, name, self._words)) if known else self._symbol(name)

    def _short(self, value: float, unit: str) -> Markup:
        """Cut to 12 digits first, so that one figure reached in two ways is rounded one way."""
        return m.text(self._words.quantity(float(f"{value:.12g}"), unit))

    def _figure(self, text: str) -> Markup:
        return m.text(self._words.numbers(text))


def _root_sum(parts: Iterable[Markup]) -> Markup:
    return m.root(m.joined("+", (m.squared(m.bracketed(part)) for part in parts)))


def _is_one_limit(terms: list[Term]) -> bool:
    return len(terms) == 1 and terms[0].distribution == "rectangular" and terms[0].label != "resolution"
