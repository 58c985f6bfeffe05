"""What a student is told in place of a warning or an error that has no translation.

Such text came back from a recording without its template, or is a library's own, or belongs to a part of the program
that a lab seldom meets. One general sentence stands in for it, with the figures of the English.
"""

import re
from collections.abc import Iterator, Mapping

from daq_uncert.core.errors import DaqUncertError, InputError, InstrumentError
from daq_uncert.core.messages import Message
from daq_uncert.core.translation import Translator, has_words
from daq_uncert.instruments.failures import (
    BufferOverflowError,
    GarbledError,
    LinkError,
    NoReplyError,
    SourceChangedError,
    SourceError,
    WrongInstrumentError,
)
from daq_uncert.instruments.readback import SettingsChangedError

OF_ANYTHING = Message("The program reports a problem with the data or the settings.")
OF_AN_INSTRUMENT = Message("The instrument reports an error, or does not answer properly.")
OF_A_WARNING = {
    "assumed": Message("Some facts about the measurement are missing, so typical values are assumed."),
    "averaging": Message("The mean of the results differs from the result of the means."),
    "correlated": Message("The readings are correlated, so s/√N understates the uncertainty of the mean."),
    "coverage-fallback": Message("The chosen coverage method does not apply, so Welch and Satterthwaite's is used."),
    "coverage-shape": Message("The dominant method assumes a rectangular distribution, and this part has another."),
    "drift": Message("The value drifts: the result describes only the time of this series."),
    "monte-carlo": Message("The series is too short for Monte Carlo to give a standard deviation."),
    "no-accuracy": Message("The meter's accuracy is not known, so the uncertainty is understated."),
    "nonlinear": Message("The formula is clearly nonlinear over the uncertainties of its inputs."),
    "outliers": Message("Gross errors were found in the series."),
    "outside-spec": Message("The measurement is outside the datasheet's conditions, so the limit may be larger."),
    "overload": Message("Overloaded readings were left out."),
    "relative-spec": Message("The 24-hour figures do not include the uncertainty of the standard."),
    "same-meter": Message("The inputs may have been read on one meter, and then their errors are correlated."),
    "single-reading": Message("One reading gives no Type A uncertainty."),
    "step": Message("The level stepped during the series."),
    "suspect": Message("Readings taken after the instrument's settings changed were withdrawn and taken again."),
    "unconfirmed": Message("The instrument did not confirm every setting. Check the settings on its panel."),
    "unverified-spec": Message("The accuracy figures have not been checked against the maker's document."),
}
_OF_AN_ERROR: dict[type, Message] = {
    InputError: Message("A file, an option or a typed value cannot be used. --lang en gives the details."),
    InstrumentError: OF_AN_INSTRUMENT,
    LinkError: Message("The instrument cannot be reached. Check the cable, the power and the address."),
    NoReplyError: Message("The instrument does not answer. Check the cable, the power and the interface."),
    GarbledError: Message("The instrument's reply is garbled. Check the settings of the interface."),
    SourceError: Message("The link to the generator was lost. Check its power and its cable."),
    SourceChangedError: Message("The generator's output is not as it was set. Check it and the circuit."),
    SettingsChangedError: Message("The instrument's settings have changed. Do not change them on its panel."),
    BufferOverflowError: Message("The instrument's reading memory has overflowed."),
    WrongInstrumentError: Message("Another instrument now answers at this address."),
}
_FIGURE = re.compile(r"(?<![\w.])[-+]?\d+(?:\.\d+)?(?: ?(?:%|°C|[pnµmkM]?(?:V|A|Ω|Hz|s))(?!\w))?")


def general_sentence(error: DaqUncertError) -> Message:
    """That of the error's class, or of the nearest base class that has one."""
    return next((_OF_AN_ERROR[kind] for kind in type(error).__mro__ if kind in _OF_AN_ERROR), OF_ANYTHING)


def with_stand_in(text: str, general: Message, translator: Translator, places: Mapping[str, Message]) -> str:
    """The text in the translator's language, with `general` once in place of all the parts that the language lacks.

    A template with no words, such as "{place}: {error}", is taken part by part, so the place is never lost. `places`
    names those that have a translation.
    """
    message = text if isinstance(text, Message) else Message(text)
    figures = _FIGURE.findall(" ".join(_unknown_parts(message, translator)))
    stand_in = translator(general)
    if figures:
        stand_in += f" ({'; '.join(map(translator.numbers, figures))})"
    stand_ins = iter([stand_in])

    def translated(part: Message) -> str:
        if not _only_arranges(part):
            return translator(part) if translator.knows(part) else next(stand_ins, "")
        fields = dict(part.fields)
        for name, field in part.fields.items():
            if inner := _as_message(field):
                fields[name] = translated(inner)
            elif isinstance(field, str):
                fields[name] = places.get(field, field)
        return translator(Message(part.template, **fields))

    return translated(message).strip()


def _unknown_parts(message: Message, translator: Translator) -> Iterator[Message]:
    if _only_arranges(message):
        for part in filter(None, map(_as_message, message.fields.values())):
            yield from _unknown_parts(part, translator)
    elif not translator.knows(message):
        yield message


def _only_arranges(message: Message) -> bool:
    return bool(message.fields) and not has_words(message.template)


def _as_message(field: object) -> Message | None:
    """None for a name, a path or a number. Plain text that ends like a sentence is a message that lost its template."""
    if isinstance(field, Message):
        return field
    if isinstance(field, DaqUncertError):
        return field.message
    is_a_sentence = isinstance(field, str) and " " in field and field.endswith((".", "?"))
    return Message(str(field)) if is_a_sentence or isinstance(field, Exception) else None
