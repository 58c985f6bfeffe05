"""Telling a recording, an export and another program's log apart."""

import sys
from pathlib import Path

from daq_uncert.errors import InputError, located
from daq_uncert.files.text import decode, file_errors, read_bytes
from daq_uncert.logs.account import Account
from daq_uncert.logs.reader import Log, LogOptions, read_log
from daq_uncert.logs.spreadsheet import sheet_text
from daq_uncert.recordings.interchange import is_export, read_export
from daq_uncert.recordings.recording import SQLITE_MAGIC, read_recording
from daq_uncert.recordings.run import Run

MAX_LOG_BYTES = 512 * 2**20
_OLD_EXCEL_MAGIC = b"\xd0\xcf\x11\xe0"


def open_data(path: Path, options: LogOptions, account: Account | None = None) -> Run | Log:
    """`-` is standard input."""
    if str(path) == "-":
        name, data = "standard input", sys.stdin.buffer.read(MAX_LOG_BYTES + 1)
        if len(data) > MAX_LOG_BYTES or data.startswith(SQLITE_MAGIC):
            raise InputError(f"standard input takes a log of up to {MAX_LOG_BYTES // 2**20} MiB, and no recording.")
    elif _is_database(path):
        return read_recording(path)
    else:
        name, data = str(path), read_bytes(path, MAX_LOG_BYTES)
    with located(name):
        if data.startswith(_OLD_EXCEL_MAGIC):
            raise InputError("this is an old Excel workbook. Save it as xlsx or CSV.")
        if data.startswith(b"PK\x03\x04"):
            text = sheet_text(data, options.sheet, MAX_LOG_BYTES)
        else:
            text = decode(data, options.encoding)
        del data
        if is_export(text):
            return read_export(text)
        log = read_log(text, options)
        if account:
            account.lines.append(f"Readings: {log.origin}")
        return log


def open_run(path: Path) -> Run:
    """A recording or an export of one."""
    data = open_data(path, LogOptions())
    if isinstance(data, Log):
        raise InputError(f"{path} is a plain log, not a recording. `daq-uncert analyze` reads it.")
    return data


def _is_database(path: Path) -> bool:
    if not path.is_file():
        return False
    with file_errors("read", path), path.open("rb") as file:
        return file.read(len(SQLITE_MAGIC)) == SQLITE_MAGIC
