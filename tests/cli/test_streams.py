import io
import sys

import pytest

from daq_uncert.cli.streams import prepare_streams
from tests.helpers import run

TEXT = "(1.2 ± 0.3) × 10⁻¹⁴ Ω"


class Terminal(io.BytesIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(
    ("device", "code_page", "written"),
    [
        (io.BytesIO, "cp1252", TEXT.encode()),
        (io.BytesIO, "cp437", TEXT.encode()),
        (Terminal, "utf-8", TEXT.encode()),
        (Terminal, "ascii", b"(1.2 +- 0.3) x 10^-14 ohm"),
        (Terminal, "cp1250", "(1.2 ± 0.3) × 10^-14 ohm".encode("cp1250")),
    ],
)
def test_no_symbol_is_lost(monkeypatch, device, code_page, written):
    for name in ("stdout", "stderr"):
        monkeypatch.setattr(sys, name, io.TextIOWrapper(device(), code_page))
    prepare_streams()
    for stream in (sys.stdout, sys.stderr):
        print(TEXT, end="", file=stream, flush=True)
        assert stream.buffer.getvalue() == written


def test_a_redirected_command_writes_utf8(monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    assert "Ω" in run("spec", "34401a", "--function", "res", "--range", 1000, "--reading", 470).stdout
