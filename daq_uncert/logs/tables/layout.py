"""Telling how a text is laid out, and finding its tables accordingly."""

import io
import re
from itertools import islice
from typing import NamedTuple

from daq_uncert.logs.cells.kinds import NUMBER
from daq_uncert.logs.cells.lines import Lines, tidy
from daq_uncert.logs.cells.sheet import Sheet
from daq_uncert.logs.cells.splitting import SINGLE, WHITESPACE
from daq_uncert.logs.options import LogOptions
from daq_uncert.logs.tables import json_lines, labelled, labview
from daq_uncert.logs.tables.finding import find_tables
from daq_uncert.logs.tables.margin import without_margin
from daq_uncert.logs.tables.records import table_of
from daq_uncert.logs.tables.separator import detect_separator
from daq_uncert.logs.tables.settings import is_settings
from daq_uncert.logs.tables.table import LogTable
from daq_uncert.logs.tables.transpose import transposed
from daq_uncert.logs.tables.untitled import parted_where_levels_jump

_SEPARATORS = {"tab": "\t", "space": WHITESPACE, "none": SINGLE}
_SPOKEN = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", WHITESPACE: "blanks"}
_HEAD_LINES = 500
_TAIL_LINES = 100
_SAMPLE_WIDTH = 4000
_BLOCK_HEADER = re.compile(rb"#(\d)(\d+)(?=[-+]\d\.\d+E)")  # of a reply to R?, as IEEE 488.2 defines it


class Layout(NamedTuple):
    """The format of a text, and the tables that were found in it.

    `text` has the lines that the tables' rows count, and `noun` is what to call one of them.
    """

    description: str
    text: bytes
    tables: list[LogTable]
    noun: str = "line"

    def quote(self, line: int) -> str:
        text = next(islice(io.BytesIO(self.text), line, None), b"").decode()
        return f"{self.noun} {line + 1}: {text.strip()[:60]!r}"


def find_layout(data: bytes, options: LogOptions) -> Layout:
    if header := _BLOCK_HEADER.match(data):
        data = data[header.end() :]
    if labview.is_labview(data):
        return Layout("a LabVIEW measurement file", data, labview.labview_tables(data))
    if (items := json_lines.json_list(data)) and (table := table_of(items)):
        return Layout("a JSON list", table.sheet.lines.data, [table], "item")
    data = tidy(data)
    sample = _sample(data)
    if json_lines.is_json_lines(sample) and (table := table_of(json_lines.json_records(data))):
        return Layout("JSON lines", data, [table])
    if not labelled.is_labelled(sample):
        return _separated(data, sample, options)
    if options.separator or options.position:  # the user counts the cells
        layout = _separated(data, sample, options)
        if any(NUMBER in table.pattern.kinds for table in layout.tables):
            return layout
    table = table_of(labelled.labelled_records(data, sample))
    return Layout("labelled lines", data, [table] if table else [])


def _separated(data: bytes, sample: list[str], options: LogOptions) -> Layout:
    separator = _SEPARATORS.get(options.separator or "", options.separator)
    if separator is None:
        separator = detect_separator(sample, options.decimal)
    tables = _tables(data, sample, separator, parted=options.table != "all")
    description = f"cells separated by {_SPOKEN.get(separator, repr(separator))}" if separator else "one cell a line"
    proper = [table for table in tables if not is_settings(table)] or tables
    main = max(reversed(proper), key=lambda table: len(table.rows) * len(table.pattern.kinds), default=None)
    if main and options.table is None and (across := transposed(main)):
        sheet, lines = across
        names_a_cell = len(lines) == 1 and options.position > 1  # a lone row would become column 1
        if not names_a_cell:
            numbers = ", ".join(str(line + 1) for line in lines)
            return Layout(f"{description}, read along line {numbers}", sheet.lines.data, find_tables(sheet), "cell")
    return Layout(description, data, tables)


def _tables(data: bytes, sample: list[str], separator: str, parted: bool) -> list[LogTable]:
    data, margin = without_margin(data, sample, separator)
    tables = find_tables(Sheet(Lines(data), separator), parted)
    for table in tables:
        table.margin = margin
    return [part for table in tables for part in parted_where_levels_jump(table)] if parted else tables


def _sample(data: bytes) -> list[str]:
    """The first lines and the last, each cut to a moderate length between two cells."""
    head = data[: 2**22].split(b"\n", _HEAD_LINES + _TAIL_LINES)
    if len(head) > _HEAD_LINES + _TAIL_LINES:
        head = head[:_HEAD_LINES] + data[-(2**16) :].split(b"\n")[1:][-_TAIL_LINES:]
    lines = (line if len(line) < _SAMPLE_WIDTH or b"{" in line else _shortened(line) for line in head)
    return [line.decode(errors="replace") for line in lines]


def _shortened(line: bytes) -> bytes:
    last_mark = max(line.rfind(mark, 0, _SAMPLE_WIDTH) for mark in b"\t;, ")  # -1 where there is none
    return line[:last_mark][:_SAMPLE_WIDTH]
