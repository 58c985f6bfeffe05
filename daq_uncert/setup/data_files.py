"""Telling a recording, an export and another program's log apart."""

import sys
from pathlib import Path

from daq_uncert.core.errors import InputError, located, remark_on_idle
from daq_uncert.core.files import file_errors, read_bytes, to_utf8
from daq_uncert.core.messages import Message
from daq_uncert.logs.parse_report import ParseReport
from daq_uncert.logs.reader import Log, LogOptions, read_log
from daq_uncert.logs.unpacking.archives import refuse_other_kinds, unpacked
from daq_uncert.logs.unpacking.workbooks import is_workbook, sheet_text
from daq_uncert.recordings.interchange import is_export, read_export
from daq_uncert.recordings.recording import SQLITE_MAGIC, read_recording
from daq_uncert.recordings.run import Run

MAX_LOG_BYTES = 512 * 2**20
_MAX_ARCHIVES = 2


def open_data(path: Path, options: LogOptions, parse_report: ParseReport | None = None) -> Run | Log:
    """`-` is standard input. The `parse_report` is told how a log was read."""
    if _is_database(path):
        _remark_on(options, ("sheet", "encoding"), Message("on {path}, which is a recording", path=path))
        return read_recording(path)
    name, parse_report = "standard input" if str(path) == "-" else str(path), parse_report or ParseReport()
    try:
        data = _standard_input() if str(path) == "-" else read_bytes(path, MAX_LOG_BYTES)
        with located(name):
            data = _text_of(data, options, parse_report)
            if is_export(data[:4000].decode(errors="ignore")):
                return read_export(data.decode())
            log = read_log(data, options, parse_report)
        if log.start is None:
            _remark_on(
                options,
                ("date_order", "timezone"),
                Message("on {name}, in which no dates or clock times were found", name=name),
            )
        return log
    except MemoryError:
        parse_report.layout = None  # showing it would need more
    raise InputError(
        "{name}: there is not enough memory to read it. Close other programs, or split the file.", name=name
    )


def open_run(path: Path) -> Run:
    """A recording or an export of one."""
    data = open_data(path, LogOptions())
    if isinstance(data, Log):
        raise InputError("{path} is a plain log, not a recording. `daq-uncert analyze` reads it.", path=path)
    if procedure := data.definition.procedure:
        raise InputError("{path} is the recording of a {kind}, not of one signal.", path=path, kind=procedure.kind)
    return data


def _standard_input() -> bytes:
    with file_errors("read", "standard input"):
        data = sys.stdin.buffer.read(MAX_LOG_BYTES + 1)
    if len(data) > MAX_LOG_BYTES or data.startswith(SQLITE_MAGIC):
        raise InputError(
            "standard input takes a log of up to {limit} MiB, and no recording.", limit=MAX_LOG_BYTES // 2**20
        )
    return data


def _text_of(data: bytes, options: LogOptions, parse_report: ParseReport) -> bytes:
    while inner := unpacked(data, MAX_LOG_BYTES):
        if len(parse_report.packing) == _MAX_ARCHIVES:
            raise InputError("it holds archives within archives. Unpack it first.")
        data = inner[0]
        parse_report.packing.append(inner[1])
    if is_workbook(data):
        _remark_on(options, ("encoding",), "on a workbook")
        data, kind = sheet_text(data, options.sheet, MAX_LOG_BYTES)
    else:
        refuse_other_kinds(data)
        _remark_on(options, ("sheet",), "on a text file, which has no sheets")
        data, encoding = to_utf8(data, options.encoding)
        kind = f"text in {encoding}"
    parse_report.packing.append(kind)
    return data


def _remark_on(options: LogOptions, keys: tuple[str, ...], reason: str) -> None:
    remark_on_idle({key: reason for key in keys if getattr(options, key) is not None})


def _is_database(path: Path) -> bool:
    with file_errors("read", path):
        if str(path) == "-" or not path.is_file():
            return False
        with path.open("rb") as file:
            return file.read(len(SQLITE_MAGIC)) == SQLITE_MAGIC
