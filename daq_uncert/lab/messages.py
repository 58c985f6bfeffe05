"""The rest of the program's warnings and errors, which are English, in another language with the same figures.

A locale's [message] table maps an English sentence to its own. In the English, <n> stands for figures, <v> for text
that stays as it is, and <t> for a term of the [term] table.
"""

import re
from collections.abc import Callable, Mapping

_FIELDS = {"n": r"([^a-z:]*?\d.*?)", "v": r"(.+?)", "t": r"(.+?)"}
_PLACE = re.compile(r"(\S+(?: --gpib-address \d+)?): ")
_SENTENCE = re.compile(r".+?(?:\.(?= [A-Z(]|$)|$)", re.DOTALL)
_FIGURE = re.compile(r"(?<![\w.])[-+]?\d+(?:\.\d+)?(?: ?(?:%|°C|[pnµmkM]?(?:V|A|Ω|Hz|s))(?!\w))?")


class Translator:
    def __init__(self, sentences: Mapping[str, str], terms: Mapping[str, str], numbers: Callable[[str], str]) -> None:
        self._terms, self._numbers = terms, numbers
        self._patterns = [(_compiled(key), re.findall(r"<(\w)>", key), text) for key, text in sentences.items()]

    def __call__(self, message: str, otherwise: str) -> str:
        """`otherwise` stands in for the sentences that the locale lacks, and is given their figures."""
        said, unknown, rest = [], [], message.strip()
        while rest:
            text, length = self._known_start(rest)
            if not length and (sentence := _SENTENCE.match(rest)):
                unknown.append(sentence[0])
                text, length = "" if len(unknown) > 1 else "\0", sentence.end()
            said.append(text)
            rest = rest[length:].lstrip()
        figures = "; ".join(self._numbers(each) for each in _FIGURE.findall(" ".join(unknown)))
        return " ".join(filter(None, said)).replace("\0", f"{otherwise} ({figures})" if figures else otherwise)

    def _known_start(self, text: str) -> tuple[str, int]:
        if place := _PLACE.match(text):
            return f"{self._terms.get(place[1], place[1])}:", place.end()
        for pattern, kinds, own in self._patterns:
            if (found := pattern.match(text)) and None not in (fields := list(map(self._field, kinds, found.groups()))):
                return own.format(*fields), found.end()
        return "", 0

    def _field(self, kind: str, text: str) -> str | None:
        if kind == "t":
            return self._terms.get(text) or (None if re.search("[a-z]{3}", text) else self._numbers(text))
        return self._numbers(re.sub(r"(?<=\d), ", "; ", text)) if kind == "n" else text


def _compiled(sentence: str) -> re.Pattern[str]:
    pattern = re.sub(r"<(\w)>", lambda field: _FIELDS[field[1]], re.escape(sentence))
    return re.compile(rf"{pattern}(?= |$)" if sentence[-1] in ".:" else f"{pattern}$")
