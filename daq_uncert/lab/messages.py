"""The rest of the program's warnings and errors, which are English, in another language with the same figures.

A language's file in locale/messages has these tables:

    message    an English sentence, and its own. In the English, <n> stands for figures, <v> for text that stays as
               it is, <t> for a term and <d> for a citation
    term       a term, and its own
    citation   the words between a document's title, its edition and its pages
    kind       by a warning's code or an error's class, what to say for sentences that `message` lacks
    help       `lab --help`, by its English, or by an option and a colon
"""

import re
import tomllib
from collections.abc import Callable, Iterator
from pathlib import Path

_TEXT = r"((?:(?![.?] [A-Z][a-z]).)+?)"  # within one sentence
_FIELDS = {"n": r"([^a-z:]*?\d.*?)", "v": _TEXT, "t": _TEXT, "d": _TEXT}
_PLACE = re.compile(r"(\S+(?: --gpib-address \d+)?): ")
_FILE = re.compile(r"((?:\w:)?[^:]+\.(?:toml|csv|xlsx|sqlite|jsonl)): ")  # its path may have blanks
_SENTENCE = re.compile(r".+?(?:[.?](?= [A-Z(]|$)|$)", re.DOTALL)
_FIGURE = re.compile(r"(?<![\w.])[-+]?\d+(?:\.\d+)?(?: ?(?:%|°C|[pnµmkM]?(?:V|A|Ω|Hz|s))(?!\w))?")


class Translator:
    """`numbers` gives figures the language's decimal mark."""

    def __init__(self, file: Path, numbers: Callable[[str], str]) -> None:
        tables = tomllib.loads(file.read_text(encoding="utf-8"))
        self.terms: dict[str, str] = tables["term"]
        self.help: dict[str, str] = tables["help"]
        self._kinds: dict[str, str] = tables["kind"]
        self._citations: dict[str, str] = tables["citation"]
        self._patterns = [(_compiled(key), re.findall(r"<(\w)>", key), own) for key, own in tables["message"].items()]
        self._numbers = numbers

    def __call__(self, message: str, kind: str) -> str:
        """The sentences that it lacks become one of their `kind`, with their figures."""
        sentences = list(self.sentences(message))
        unknown = [english for english, own in sentences if own is None]
        figures = "; ".join(self._numbers(each) for each in _FIGURE.findall(" ".join(unknown)))
        stand_in = iter([self._kinds.get(kind, self._kinds["other"]) + f" ({figures})" * bool(figures)])
        return " ".join(filter(None, (next(stand_in, "") if own is None else own for _, own in sentences)))

    def sentences(self, message: str) -> Iterator[tuple[str, str | None]]:
        """Each in English, and in this language if it is known."""
        rest = message.strip()
        while rest:
            own, length = self._start_of(rest)
            yield rest[:length], own
            rest = rest[length:].lstrip()

    def citation(self, text: str) -> str:
        """A title stays as it is printed, so that the document can be found."""
        words = "|".join(map(re.escape, sorted(self._citations, key=len, reverse=True)))
        return re.sub(rf"(?<!\w)(?:{words})(?!\w)", lambda found: self._citations[found[0]], text)

    def _start_of(self, text: str) -> tuple[str | None, int]:
        if place := _PLACE.match(text):
            return f"{self.terms.get(place[1], place[1])}:", place.end()
        for pattern, kinds, own in self._patterns:
            if (found := pattern.match(text)) and None not in (fields := list(map(self._field, kinds, found.groups()))):
                return own.format(*fields), found.end()
        if file := _FILE.match(text):
            return f"{file[1]}:", file.end()
        return None, sentence.end() if (sentence := _SENTENCE.match(text)) else len(text)

    def _field(self, kind: str, text: str) -> str | None:
        if kind == "t":
            return self.terms.get(text) or (None if re.search("[a-z]{3}", text) else self._numbers(text))
        if kind == "n":
            return self._numbers(re.sub(r"(?<=\d), ", "; ", text))
        return self.citation(text) if kind == "d" else text


def _compiled(sentence: str) -> re.Pattern[str]:
    pattern = re.sub(r"<(\w)>", lambda field: _FIELDS[field[1]], re.escape(sentence))
    return re.compile(rf"{pattern}(?= |$)" if sentence[-1] in ".:?" else f"{pattern}$")
