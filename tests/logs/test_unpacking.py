import bz2
import gzip
import io
import lzma
import subprocess
import sys
import zipfile
from datetime import datetime, timedelta

import openpyxl
import pytest
import xlwt

from daq_uncert import InputError
from daq_uncert.logs.reader import LogOptions
from daq_uncert.setup import data_files
from daq_uncert.setup.data_files import open_data
from tests.logs.helpers import VALUES, rows

TEXT = ("n;U [V]\n" + rows("{i};{v}", True)).encode()


def zipped(members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return data.getvalue()


def opened(tmp_path, data):
    (tmp_path / "file").write_bytes(data)
    return open_data(tmp_path / "file", LogOptions())


def workbook(cells, far=None):
    book, data = openpyxl.Workbook(), io.BytesIO()
    for row in cells:
        book.active.append(row)
    if far:
        book.active[far] = "note"
    book.save(data)
    return data.getvalue()


def test_xlsx(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes only"])
    sheet = book.create_sheet("data")
    for row in [["Exercise 1"], [], ["No.", "U [V]"], *enumerate(VALUES, 1), ["Average", 230.22]]:
        sheet.append(row)
    book.save(tmp_path / "log.xlsx")
    assert open_data(tmp_path / "log.xlsx", LogOptions()).values.tolist() == VALUES
    book.copy_worksheet(sheet)
    book.save(tmp_path / "log.xlsx")
    with pytest.raises(InputError, match="several sheets"):
        open_data(tmp_path / "log.xlsx", LogOptions())


def test_xls(tmp_path):
    book, data = xlwt.Workbook(), io.BytesIO()
    sheet, dated = book.add_sheet("data"), xlwt.easyxf(num_format_str="DD/MM/YYYY hh:mm")
    sheet.write(0, 0, "Time")
    sheet.write(0, 1, "R [kΩ]")
    for row, value in enumerate(VALUES, 1):
        sheet.write(row, 0, datetime(2025, 3, 4, 10, row), dated)
        sheet.write(row, 1, value)
    book.save(data)
    log = opened(tmp_path, data.getvalue())
    assert log.values.tolist() == VALUES
    assert log.unit == "kΩ"
    assert log.start == datetime(2025, 3, 4, 10, 1)
    assert log.times.tolist() == [0, 60, 120, 180, 240]


def test_an_error_cell_is_a_missing_reading(tmp_path):
    cells = [[], *([None, cell] for cell in ("U [V]", 230.4, "#DIV/0!", 230.1, "#N/A"))]
    log = opened(tmp_path, workbook(cells))
    assert log.lines.tolist() == [3, 5]
    assert log.warnings[0].message == "Blank or missing readings left out: 2."


def test_a_workbook_keeps_its_dates_and_its_line_numbers(tmp_path):
    times = [datetime(2025, 3, 4, 23, 58) + timedelta(minutes=n) for n in range(5)]
    log = opened(
        tmp_path, workbook([[], [None, "Time", "U"], *([None, *row] for row in zip(times, VALUES, strict=True))])
    )
    assert log.start == times[0]
    assert log.times.tolist() == [0, 60, 120, 180, 240]
    assert log.lines.tolist() == [3, 4, 5, 6, 7]


PACKED = {
    "gzip": gzip.compress(TEXT),
    "bzip2": bz2.compress(TEXT),
    "xz": lzma.compress(TEXT),
    "zip": zipped({"run/": "", "run/log.csv": TEXT, "__MACOSX/run/._log.csv": "x"}),
    "zipped workbook": zipped({"log.xlsx": workbook([value] for value in VALUES)}),
}


@pytest.mark.parametrize("kind", PACKED)
def test_an_archive_of_one_log(tmp_path, kind):
    assert opened(tmp_path, PACKED[kind]).values.tolist() == VALUES


REFUSED = {
    "zip archive or workbook is damaged": b"PK\x03\x04junk",
    "gzip archive is damaged": gzip.compress(TEXT)[:-12],
    "holds 2 files: a.csv, b.csv": zipped({"a.csv": TEXT, "b.csv": TEXT}),
    "archives within archives": gzip.compress(gzip.compress(gzip.compress(TEXT))),
    "a Word document": zipped({"word/document.xml": "", "_rels/.rels": ""}),
    "not an xls workbook": b"\xd0\xcf\x11\xe0",
    "spans more than": workbook([[1.5], [1.6]], far="XFD1048576"),
    "a PNG image": b"\x89PNG\0\0\0\r1",
    "a PDF document": b"%PDF-1.7\n1 0 obj\n",
    "not text": b"\x01\0\0\0\r1",
    "larger than the limit of 1 MiB": b"1\n" * 600_000,
    "unpacks to more than the limit of 1 MiB": gzip.compress(b"1\n" * 600_000),
    "unpacks to more": zipped({"log.csv": b"1\n" * 600_000}),
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_file_that_cannot_be_read_is_named(tmp_path, monkeypatch, message):
    monkeypatch.setattr(data_files, "MAX_LOG_BYTES", 2**20)
    with pytest.raises(InputError, match=message):
        opened(tmp_path, REFUSED[message])


@pytest.mark.skipif(sys.platform != "linux", reason="limits the address space")
def test_running_out_of_memory_gives_a_message(tmp_path):
    (tmp_path / "log.gz").write_bytes(gzip.compress(b"230.4\n" * 100_000) * 100)
    script = (
        "import resource, daq_uncert.evaluation.stored, daq_uncert.api.analyze, daq_uncert.cli.output\n"
        "from daq_uncert.cli.app import main\n"
        "size = int(open('/proc/self/statm').read().split()[0]) * resource.getpagesize() + 40 * 2**20\n"
        "resource.setrlimit(resource.RLIMIT_AS, (size, size))\n"
        "main()"
    )
    done = subprocess.run(
        [sys.executable, "-c", script, "analyze", tmp_path / "log.gz"], capture_output=True, text=True
    )
    assert done.returncode == 2
    assert done.stderr.count("\n") == 1
    assert "not enough memory" in done.stderr
