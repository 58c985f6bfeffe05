import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from daq_uncert.logs.cells.lines import Lines
from daq_uncert.logs.cells.sheet import Sheet
from daq_uncert.logs.series.numbers import read_numbers


def sheet(text, separator):
    return Sheet(Lines(text.encode()), separator)


@given(st.lists(st.text("0123456789.-+eE :Ωx", max_size=12), min_size=1, max_size=8))
def test_shapes_give_back_each_line_and_cell(cells):
    text = sheet(f"{';'.join(cells)};end\n{';'.join(cells[::-1])};end\n", ";")
    assert text.lines[0] == f"{';'.join(cells)};end"
    assert text.cells(1) == [*(cell.strip() for cell in cells[::-1]), "end"]
    texts, codes = text.labels(np.array([0, 1], np.int32), 0)
    assert [texts[code] for code in codes] == [cells[0].strip(), cells[-1].strip()]


def test_lines_that_differ_only_in_their_numbers_have_one_shape():
    assert Lines(b"1;-2.5e-3 V\n1000;7   V\n14.03.2025;7 V\n").shapes == ["0;0 V", "0.0.0;0 V"]


@pytest.mark.parametrize(
    ("line", "separator", "cells"),
    [
        ('1, "2,5" ,"a ""b"""', ",", ["1", "2,5", 'a "b"']),
        ("12:00:00.1 -> 230.1,0.42", ",", ["12:00:00.1", "230.1", "0.42"]),
        ("7 12:00:01 -1.5 mV DC AUTO", " ", ["7", "12:00:01", "-1.5 mV DC", "AUTO"]),
        ("14.03.2025 12:00:01 +0100 1.5", " ", ["14.03.2025 12:00:01 +0100", "1.5"]),
    ],
)
def test_splitting(line, separator, cells):
    assert sheet(line, separator).cells(0) == cells


@pytest.mark.parametrize("layout", ["{!r}", "{:.18e}", "{:+.8E}", "{:.4f}", "{:.30f}"])
def test_numbers_are_those_that_python_reads_across_many_pieces(layout):
    random = np.random.default_rng(0)
    texts = list(map(layout.format, (random.normal(size=25_000) * 10.0 ** random.integers(-30, 30, 25_000)).tolist()))
    rows = np.arange(len(texts), dtype=np.int32)
    assert read_numbers(sheet("\n".join(texts), ""), rows, 0).values.tolist() == list(map(float, texts))
