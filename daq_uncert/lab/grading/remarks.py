"""What the lab itself says of a result: overridden warnings, figures that were carried over, and later corrections."""

from collections.abc import Iterator

from daq_uncert.core.messages import Message
from daq_uncert.lab.curriculum.record import Resistance
from daq_uncert.lab.curriculum.words import Words
from daq_uncert.lab.grading.amendments import Amendment
from daq_uncert.lab.grading.evaluation import StepOutcome
from daq_uncert.lab.grading.plausibility import Disagreement, range_by_digits
from daq_uncert.metrology.result import ResultWarning

OVERRIDDEN_WARNINGS = {
    "no-voltage": Message("{name} shows no voltage"),
    "doubled": Message("{name} is twice the generator's setting"),
    "halved": Message("{name} is half the generator's setting"),
    "far": Message("{name} is far from what was expected"),
    "stray": Message("a reading of {name} is far from the others"),
    "pair": Message("the two readings of {name} are far apart"),
    "unsettled": Message("{name} did not settle"),
    "disagree": Message("the result disagrees with another step's"),
}
_UNRANGED = {
    "taken": Message("The setup's {stated} names no range, and is taken as the figure for {range}."),
    "carried": Message(
        "{name}: the setup's {stated} names no range, and is assumed to hold on {range} too. If it does not, "
        "give each range's in resistances."
    ),
    "refused": Message(
        "{name}: the setup's {stated} fits another range, so on {range} the datasheet's {used} is used. Give "
        "this range's own in resistances."
    ),
}
_AMENDMENTS = {
    "accuracy": Message("the accuracy for {name} was {before}, and is now {after}"),
    "resistance": Message("{name} was {before}, and is now {after}"),
    "model": Message("the meter for {name} was named as {before}, and is now {after}"),
    "other-meter": Message(
        "the setup now names {after} for {name}, which cannot have given these readings, so the figures of "
        "the {before} are kept"
    ),
    "table": Message("the accuracy table for {name} ({after}) has been corrected"),
    "interval": Message("the time since calibration for {name} was {before}, and is now {after}"),
    "temperature": Message("the temperature in °C for {name} was {before}, and is now {after}"),
}
_NOT_STATED = {
    "accuracy": Message("the datasheet's"),
    "temperature": Message("not given"),
}
INTERVALS = {
    "24h": Message("24 hours"),
    "90d": Message("90 days"),
    "180d": Message("180 days"),
    "1y": Message("1 year"),
    "2y": Message("2 years"),
}


def remarks(outcome: StepOutcome, found: Disagreement | None, words: Words, hidden: bool) -> Iterator[ResultWarning]:
    """`hidden` keeps the other step's figures from a student who has yet to work them out."""
    record, step = outcome.record, outcome.step
    if found:
        yield ResultWarning("disagreement", disagreement_text(found, outcome, words, hidden))
    for code, name in record.waived:
        if found or code != "disagree":
            yield ResultWarning(
                "overridden",
                words("Kept in spite of a doubt: {doubt}.", doubt=words(OVERRIDDEN_WARNINGS[code], name=name)),
            )
    for key, resistance in record.figures.resistances.items():
        if resistance.fate in ("carried", "refused"):
            yield ResultWarning("assumed", unranged_text(outcome, key, words))
    for name in record.typed:
        if higher := range_by_digits(record, name):
            stated, likely = (words.range(range_, step.function(name)) for range_ in (record.range(name) or 0, higher))
            yield ResultWarning(
                "range",
                words(
                    "The readings of {name} have the decimals of the {likely} range, but are evaluated on "
                    "{stated}. If the meter was on {likely}, correct the range.",
                    name=name,
                    stated=stated,
                    likely=likely,
                ),
            )
    if (taken := len(record.values(next(iter(step.meters))))) != step.keys.readings:
        yield ResultWarning(
            "length",
            words(
                "The number of readings is {taken}, and the task asks for {asked}.",
                taken=taken,
                asked=step.keys.readings,
            ),
        )
    for amendment in outcome.amendments:
        yield ResultWarning(
            "amended", words("Changed after the measurement: {change}.", change=amendment_text(amendment, words))
        )


def disagreement_text(found: Disagreement, outcome: StepOutcome, words: Words, hidden: bool) -> str:
    own, other = (words.pair(result, outcome.options) for result in (found.own, found.other))
    name = words.symbol(found.own.name)
    if hidden:
        return words(
            "{name} differs from that of step {step} by far more than their uncertainties, and the two "
            "should agree. Check the wiring and the ranges of both steps.",
            name=name,
            step=found.step.id,
        )
    return words(
        "{name} = {own} here, but {other} in step {step}, and the two should agree. Check the wiring "
        "and the ranges of both steps.",
        name=name,
        own=own,
        other=other,
        step=found.step.id,
    )


def unranged_text(outcome: StepOutcome, key: str, words: Words) -> str:
    """What became of a `resistance` that names no range."""
    resistance, name = outcome.record.figures.resistances[key], outcome.step.loadings[key]
    function, range_ = outcome.step.function(name), outcome.record.range(name)
    return words(
        _UNRANGED[resistance.fate or ""],
        name=key,
        stated=words.nominal(resistance.unranged or 0, "Ω"),
        used=resistance_text(resistance, words),
        range=f"{function.upper()} {words.range(range_, function) if range_ else ''}".strip(),
    )


def amendment_text(change: Amendment, words: Words) -> str:
    def said(figure: str | Resistance) -> str:
        if isinstance(figure, Resistance):
            return resistance_text(figure, words)
        if not figure:
            return words(_NOT_STATED[change.what])
        if change.what in ("accuracy", "temperature"):
            return words.accuracy(figure)
        return words.name_in(INTERVALS, figure) if change.what == "interval" else words.of_a_driver(figure)

    return words(_AMENDMENTS[change.what], name=change.name, before=said(change.before), after=said(change.after))


def resistance_text(resistance: Resistance, words: Words) -> str:
    return f"{words.nominal(resistance.ohms, 'Ω')} ± {words.nominal(resistance.limit, 'Ω')}"
