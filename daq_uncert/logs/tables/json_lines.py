"""JSON, one object a line or one list of them. A nested key is joined to its parents by points."""

import json
import re
from collections.abc import Iterator, Sequence
from typing import Any

from daq_uncert.logs.cells.kinds import STAMP
from daq_uncert.logs.tables.records import Record, as_cell, text_lines

# Numbers stay as they are written, with their last digit.
_DECODER = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str, strict=False)
_STAMP = re.compile(STAMP)
_MAX_LIST = 16


def is_json_lines(sample: Sequence[str]) -> bool:
    numeric = [line for line in sample if re.search(r"\d", line)]
    return 2 * sum(bool(_record(line)) for line in numeric) > len(numeric)


def json_records(data: bytes) -> Iterator[Record]:
    return map(_record, text_lines(data))


def json_list(data: bytes) -> list[Record]:
    """The items of a file that is one list, or none."""
    if not re.match(rb"\s*\[\s*[-{\d]", data) or not data[-100:].rstrip().endswith(b"]"):
        return []
    try:
        items = _DECODER.decode(data.decode())
        return [dict(_flattened(item, "" if isinstance(item, dict) else "value")) for item in items]
    except (ValueError, RecursionError):
        return []


def _record(line: str) -> Record:
    """A subscriber to a message broker puts a time or a topic before the object."""
    start = line.find("{")
    try:
        record = dict(_flattened(_DECODER.raw_decode(line, start)[0], "")) if start >= 0 else {}
    except (ValueError, RecursionError):
        return {}
    if start and record:
        stamp = _STAMP.search(line, 0, start)
        before = {"received": stamp[0] if stamp else "", "topic": as_cell(_STAMP.sub("", line[:start]).strip("[]->= "))}
        return record | {name: text for name, text in before.items() if text and name not in record}
    return record


def _flattened(value: Any, name: str) -> Iterator[tuple[str, str]]:
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _flattened(inner, f"{name}.{key}" if name else key)
    elif isinstance(value, list):
        for number, inner in enumerate(value[:_MAX_LIST], 1):
            yield from _flattened(inner, f"{name}.{number}")
    else:
        yield name, as_cell(value if isinstance(value, str) else json.dumps(value)) or "null"
