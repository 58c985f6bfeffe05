"""System errors are worded from their numbers, and Python callers are told about keywords and not flags."""

import errno
import os
import socket
import sys

import pytest

from daq_uncert.core.errors import InputError
from daq_uncert.core.files import file_errors
from daq_uncert.core.system_errors import system_reason
from daq_uncert.recordings.recorder import refuse_to_overwrite

POLISH = "Proces nie może uzyskać dostępu do pliku"


@pytest.mark.parametrize("winerror", [5, 32, 33])
def test_a_file_that_is_open_in_excel_is_to_be_closed(winerror):
    error = OSError(errno.EACCES, POLISH, "sheet.xlsx")
    error.winerror = winerror
    expected = "cannot write sheet.xlsx: it is open in another program.*Close the file"
    with pytest.raises(InputError, match=expected), file_errors("write", "sheet.xlsx"):
        raise error


def test_a_plain_refusal_means_an_open_file_only_on_windows():
    error = OSError(errno.EACCES, POLISH, "sheet.xlsx")
    assert "Close the file" in system_reason(error, windows=True)
    assert system_reason(error, windows=False) == "Permission denied"


@pytest.mark.skipif(sys.platform != "linux", reason="the English is that of Linux")
@pytest.mark.parametrize("name", ["ENOENT", "EISDIR", "ENOSPC", "EROFS", "ECONNREFUSED", "ECONNRESET", "EPIPE"])
def test_the_usual_errors_keep_their_english(name):
    number = getattr(errno, name)
    assert system_reason(OSError(number, POLISH)) == os.strerror(number)


def test_an_unusual_error_is_named_by_its_code():
    assert system_reason(OSError(errno.EXDEV, POLISH)) == "system error EXDEV"


def test_an_unknown_host_is_worded_without_the_systems_text():
    assert system_reason(socket.gaierror(11001, POLISH)) == "Name or service not known"


def test_a_python_caller_is_told_the_keyword(tmp_path):
    path = tmp_path / "run.sqlite"
    path.touch()
    with pytest.raises(InputError, match="or add resume=True"):
        refuse_to_overwrite(path)
