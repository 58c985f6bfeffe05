"""The errors that a fit's points share. They are no scatter, and no number of points averages them away.

A coefficient or a prediction is an output of all the readings, so a meter's errors follow the rule of `budget.meters`.
Arrays here have two rows, for x and for y, and a column for each point.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from daq_uncert.metrology.budget import meters
from daq_uncert.metrology.budget.estimate import Estimate
from daq_uncert.metrology.budget.meters import Slope
from daq_uncert.metrology.distributions import Array, Split, Term
from daq_uncert.metrology.fitting.points import dot
from daq_uncert.metrology.quantities.prefixes import nominal


class Shifts(NamedTuple):
    """How far one standard uncertainty of an input's term moves these `points`, by its gain and by its rest.

    A meter's rest may differ from point to point. That of a `common` error is the same at all of them.
    """

    name: str
    term: Term
    points: NDArray[np.intp]
    gain: Array
    rest: Array
    common: bool


class CommonInput(NamedTuple):
    """An input with one value for all the points, such as a shunt, and the derivatives of their x and y by it."""

    estimate: Estimate
    derivatives: Array


class Effect(NamedTuple):
    """An error's term in a result, and a vector of that length whose products with others' are covariances."""

    term: Term
    vector: Array


class SharedError(NamedTuple):
    """One error, and the shifts of every input that has it.

    Its gain is common at one frequency. Between frequencies it goes whichever way is worse: as one gain it would hide
    a lack of flatness, and as independent ones it would average away.
    """

    uses: Sequence[Shifts]

    @property
    def name(self) -> str:
        return meters.listed(list(dict.fromkeys(use.name for use in self.uses)))

    def effect(self, sensitivities: Array) -> Effect:
        """The error's term in a result that has these `sensitivities` to each point's x and y."""
        by_frequency = defaultdict[float | None, float](float)
        rests_by_use = []
        for use in self.uses:
            c = sensitivities.take(use.points, axis=1)
            by_frequency[_frequency(use.term)] += net(np.einsum("ij,ij->j", c, use.gain))
            rest = np.einsum("ij,ij->j", c, use.rest)
            rests_by_use.append(np.array([net(rest)]) if use.common else rest)
        terms = [use.term for use in self.uses]
        rests = np.concatenate(rests_by_use)
        gains = np.array(list(by_frequency.values()))
        gain = float(np.abs(gains).sum())
        worst = float(np.abs(rests).sum())
        unit = Split(1.0, 1.0, all(term.split and term.split.quadrature for term in terms))
        u = meters.joint_u([(terms[0]._replace(split=unit), Slope(total=0.0, on_gain=gain, on_rest=worst))])
        vector = np.append(_of_length(rests, worst), _of_length(gains, gain))
        dof = min(term.dof for term in terms)
        return Effect(Term(_label(terms), "B", terms[0].distribution, u, dof), _of_length(vector, u))


def is_common(term: Term) -> bool:
    """A further term is one error for all the points. A meter's own limit, and its last digit, are not."""
    return term.split is not None and term.setting is None


def source_of(name: str, terms: Sequence[Term], index: int) -> Hashable:
    """What tells an error apart: its meter, function and range, or else its input and its place among namesakes."""
    term = terms[index]
    if term.setting:
        return term.setting._replace(model="", frequency=None), term.distribution, "" if term.setting.meter else name
    namesakes = [earlier for earlier in terms[:index] if earlier.label == term.label and is_common(earlier)]
    return name, term.label, is_common(term), len(namesakes)


def grouped(uses: Iterable[tuple[Hashable, Shifts]]) -> list[SharedError]:
    """One error for each source."""
    sources: dict[Hashable, dict[Hashable, list[Shifts]]] = {}
    for source, use in uses:
        sources.setdefault(source, {}).setdefault((use.name, _frequency(use.term)), []).append(use)
    return [SharedError([_joined(parts) for parts in inputs.values()]) for inputs in sources.values()]


def _joined(parts: Sequence[Shifts]) -> Shifts:
    if len(parts) == 1:
        return parts[0]
    return parts[0]._replace(
        points=np.concatenate([part.points for part in parts], axis=-1),
        gain=np.concatenate([part.gain for part in parts], axis=-1),
        rest=np.concatenate([part.rest for part in parts], axis=-1),
    )


def net(parts: Array) -> float:
    """A sum that is 0 where only rounding keeps it from that, as for an offset's effect on a slope."""
    total = float(parts.sum())
    return total if abs(total) > 1e-14 * float(np.abs(parts).sum()) else 0.0


def _of_length(vector: Array, length: float) -> Array:
    return vector * (length / (math.sqrt(dot(vector, vector)) or 1.0))


def _frequency(term: Term) -> float | None:
    return term.setting.frequency if term.setting else None


def _label(terms: Sequence[Term]) -> str:
    """What the budget calls a shared error: its term, and the meter, range and frequencies that it belongs to."""
    first = terms[0]
    if first.setting is None:
        return first.label
    parts = [first.label]
    if first.setting.meter:
        parts.append(f"shared on {first.setting.meter}")
    if first.setting.range:
        parts.append(f"range {first.setting.range:.7g}")
    if frequencies := [hertz for hertz in map(_frequency, terms) if hertz]:
        lowest, highest = nominal(min(frequencies), "Hz", 6), nominal(max(frequencies), "Hz", 6)
        parts.append(lowest if lowest == highest else f"{lowest} to {highest}")
    return ", ".join(part for part in parts if part)
