"""Labelled lines, as a serial monitor or sigrok-cli prints them: `Voltage: 230.1 V`, `U=5.0,I=0.1`."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from daq_uncert.logs.cells.kinds import EMPTY, MARKER, NUMBER, STAMP, kind
from daq_uncert.logs.cells.sheet import COMMENT
from daq_uncert.logs.cells.splitting import Span
from daq_uncert.logs.tables.records import Record, as_cell, text_lines
from daq_uncert.logs.tables.titles import any_resemble, plain_title, resemble
from daq_uncert.logs.vocabulary import ABOUT_TIME, EVENT, SOURCE, TIME

_ZEROS = str.maketrans("123456789", "000000000")
_MAX_LINE = 2000
_PREFIX = re.compile(rf"\s*(?:\[?({STAMP})\]?(?: ->|:(?= )| -(?= ))?|\[? *(\d+(?:\.\d+)?)\]?(?: ->)?(?=[\s,;]))?")
_LABEL = re.compile(r"""[\s,;|>{"']*([^\W\d][^:=,;|\t"']{0,60}?)["']? *[:=](?:[,;|](?= *[-+]?\d))?[ \t]*""")
_WITHIN_CLOCK = re.compile(r"(?<=[ T]\d\d):\d\d|(?<=\d):\d\d:\d\d")
_NUMBER = r"[-+−]?(?:\d+,\d+(?![.,]?\d)|\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_VALUE = re.compile(rf"{STAMP}(?![^\s,;|])|{_NUMBER}|[^\s,;|:=]*")
_UNIT_WORD = re.compile(r' *[^\s\d,;|:="][^\s,;|:="]*+(?! *[:=])')
_FURTHER = re.compile(rf"(?:[\s,;|]+| *[-=]> *)({_NUMBER})")
_CHANNEL = re.compile(rf"(?i)({SOURCE.pattern})( ?(id|no|number))?|id")


class _Layout(NamedTuple):
    """The spans of a labelled line's parts. A number that follows another has no label of its own."""

    prefix: Span | None
    pairs: list[tuple[Span | None, Span]]
    rest: Span
    numeric: bool


def is_labelled(sample: Sequence[str]) -> bool:
    """Whether labelled lines outnumber other rows, and their labels come again, as a list of settings' do not."""
    labels: Counter[str] = Counter()
    labelled = others = 0
    for line in sample:
        layout = _layout(line.translate(_ZEROS))
        if layout and layout.numeric:
            labelled += 1
            labels.update(line[slice(*label)] for label, _ in layout.pairs if label)
        elif not layout and re.match(r"[^#]*\d", line) and len(re.findall(r"[^\W\d]{3,}", line)) < 3:
            others += 1 if re.search(r"[^\W\d]{2}", line) else 4  # bare numbers weigh more
    recurring = sum(count for count in labels.values() if count > 1)
    return labelled > others and (2 * recurring > labels.total() or (labelled == 1 and len(labels) > 1))


def labelled_records(data: bytes, sample: Sequence[str]) -> Iterator[Record]:
    """Titles, and lines such as `Channel: 2`, say something of the readings after them, and so join their rows."""
    lasting = _lasting_labels(sample)
    titles = _titles(sample)
    context: Record = {}
    for line in text_lines(data):
        layout = _layout(line.translate(_ZEROS))
        record = _record(line, layout) if layout else {}
        if not record and titles and any(resemble(_title(line), title) for title in titles):
            context["title"] = _title(line)
        if layout and len(layout.pairs) == 1 and record.keys() & lasting:
            context |= {name: record[name] for name in record.keys() & lasting}
            record = {}
        yield context | record if record else {}


def _lasting_labels(sample: Sequence[str]) -> set[str]:
    """Labels on lines of their own whose values are words, times or channels."""
    values: dict[str, list[str]] = {}
    for line in sample:
        if (layout := _layout(line.translate(_ZEROS))) and len(layout.pairs) == 1 and (label := layout.pairs[0][0]):
            values.setdefault(line[slice(*label)], []).append(line[slice(*layout.pairs[0][1])])
    worded = {name for name, texts in values.items() if not {NUMBER, MARKER} & set(map(kind, texts))}
    keys = {name for name, texts in values.items() if _is_time(name) or _is_channel(name, texts)}
    return worded | keys if values.keys() - worded - keys else worded


def _is_time(label: str) -> bool:
    name = re.sub(r" ?[(\[].*", "", label)
    return bool(TIME.fullmatch(name) and ABOUT_TIME.fullmatch(name))


def _is_channel(label: str, values: Sequence[str]) -> bool:
    name = _CHANNEL.fullmatch(label)
    return bool(name) and all(text.isdecimal() and (len(text) < 3 or label[0] in "Cc") for text in values)


def _titles(sample: Sequence[str]) -> list[str]:
    """Lines of text that resemble each other, or take turns."""
    texts = [_title(line) for line in sample if not _layout(line.translate(_ZEROS))]
    counts = Counter(text for text in texts if text and not EVENT.search(text))
    recurring = [text for text, count in counts.items() if count > 1]
    first = list(counts)[:30]
    alike = [one for one in first if any_resemble([one], first)]
    return alike + recurring[:30] if len(recurring) > 1 else alike


def _title(line: str) -> str:
    prefix = _PREFIX.match(line)
    return as_cell(plain_title(line[prefix.end() if prefix else 0 :]))


def _record(line: str, layout: _Layout) -> Record:
    prefix = line[slice(*layout.prefix)] if layout.prefix else ""
    record = {"number" if prefix.isdecimal() else "stamp": prefix} if prefix else {}
    label = ""
    for span, value in layout.pairs:
        if span:
            label = line[slice(*span)]
        name = label
        repeat = 1
        while name in record:
            repeat += 1
            name = f"{label} {repeat}"
        record[name] = line[slice(*value)] or "-"
    if layout.rest[1] > layout.rest[0]:
        record["suffix"] = as_cell(line[slice(*layout.rest)])
    return record


@lru_cache(maxsize=4096)
def _layout(shape: str) -> _Layout | None:
    prefix = _PREFIX.match(shape)
    if not prefix or len(shape) > _MAX_LINE or COMMENT.match(shape):
        return None
    pairs: list[tuple[Span | None, Span]] = []
    end = prefix.end()
    while True:
        if (label := _LABEL.match(shape, end)) and not _WITHIN_CLOCK.match(shape, label.end(1)):
            if (
                _LABEL.match(shape, label.end())
                and not pairs
                and kind(shape[slice(*_value(shape, label.end()))]) == EMPTY
            ):
                end = label.end()
                continue
            pairs.append((label.span(1), _value(shape, label.end())))
        elif pairs and (further := _FURTHER.match(shape, end)):
            pairs.append((None, _value(shape, further.start(1))))
        else:
            break
        end = pairs[-1][1][1]
    if not pairs:
        return None
    numeric = any(kind(shape[slice(*value)]) in (NUMBER, MARKER) for _, value in pairs)
    rest = (end, len(shape.rstrip(' \t,;|}"')))
    return _Layout(prefix.span(prefix.lastindex) if prefix.lastindex else None, pairs, rest, numeric)


def _value(shape: str, start: int) -> Span:
    """A time, a word, or a number with the words of its unit. A word before a colon is the next label."""
    value = _VALUE.match(shape, start)
    end = value.end() if value else start
    if re.match(" *[:=]", shape[end:]) and kind(shape[start:end]) not in (NUMBER, MARKER):
        return start, start
    for _ in range(2):
        word = _UNIT_WORD.match(shape, end)
        unit = word and kind(f"0{word[0]}" if kind(shape[start:end]) == MARKER else shape[start : word.end()]) == NUMBER
        if word and (unit or not word[0].startswith(" ")):
            end = word.end()
    return start, end
