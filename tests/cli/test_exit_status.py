"""Status 1 is only ever a verdict."""

import errno
import os
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

from tests.helpers import COMMAND, ROOT, run, spawned

pytestmark = pytest.mark.slow

posix_only = pytest.mark.skipif(os.name != "posix", reason="it needs POSIX's devices and limits")
needs_a_full_disk = pytest.mark.skipif(not Path("/dev/full").exists(), reason="there is no /dev/full")
LONG = "x" * 300
EXPORT = ROOT / "tests/fixtures/export-2.csv"
FAILING = ["analyze", "log.txt", "--accuracy", "1%", "--tolerance", "2 +- 1%", "--strict"]


@pytest.fixture(autouse=True)
def _log():
    Path("log.txt").write_text("1.01\n1.02\n1.03\n")


def run_after(preparation, *arguments, **streams):
    """The real command, in a process that has first run some Python."""
    script = f"{preparation}\nfrom daq_uncert.cli.app import main\nmain()"
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
    done = subprocess.run([sys.executable, "-c", script, *map(str, arguments)], encoding="utf-8", timeout=120, **pipes)
    assert "Traceback" not in (done.stderr or "")
    return done


@pytest.mark.parametrize(
    "arguments",
    [
        ["analyze", LONG],
        ["budget", LONG],
        ["report", LONG],
        ["init", LONG],
        ["fit", LONG, "--x", "1", "--y", "2"],
        ["export", EXPORT, "--out", f"{LONG}.csv"],
        ["demo", "--count", "2", "--fast", "--record", LONG],
        ["sweep", "rc-filter", "--yes", "--fast", "--record", LONG],
        ["lab", "--simulate", "--yes", "--tasks", "1", "--out", LONG],
    ],
    ids=lambda arguments: arguments[0],
)
def test_a_name_that_is_too_long(arguments):
    assert os.strerror(errno.ENAMETOOLONG) in run(*arguments, status=2).stderr


def test_the_longest_name_that_is_allowed_can_be_written():
    run("export", EXPORT, "--out", name := f"{'x' * 251}.csv")
    assert Path(name).exists()


@posix_only
@pytest.mark.parametrize("command", ["analyze", "budget", "report", "init", "replay"])
def test_a_folder_that_may_not_be_entered(command):
    Path("shut").mkdir(mode=0)
    as_a_user = ["setpriv", "--bounding-set=-dac_override,-dac_read_search"] if os.geteuid() == 0 else []
    if as_a_user and (not shutil.which("setpriv") or subprocess.run([*as_a_user, "true"]).returncode):
        pytest.skip("no folder is shut to root")
    done = subprocess.run([*as_a_user, *COMMAND, command, "shut/file"], capture_output=True, encoding="utf-8")
    assert done.returncode == 2
    assert os.strerror(errno.EACCES) in done.stderr


@pytest.mark.parametrize("span", [["--from", "0001-01-01"], ["--to", "9999-12-31 24:00"]])
def test_a_date_beyond_the_calendar(span):
    assert "Check the year" in run("analyze", EXPORT, *span, status=2).stderr


@pytest.mark.parametrize("columns", [["--x", "n", "--y", "tiny"], ["--x", "tiny", "--y", "n"]])
def test_a_fit_of_numbers_whose_squares_vanish(columns):
    Path("points.csv").write_text("n,tiny\n1,-1e-300\n2,1e-300\n3,-1e-300\n4,1e-300\n")
    assert "differ by only 2e-300" in run("fit", "points.csv", *columns, status=2).stderr


@needs_a_full_disk
@pytest.mark.parametrize("arguments", [["--help"], ["--version"], FAILING, [*FAILING, "--json"]])
def test_a_full_disk_under_standard_output(arguments):
    with Path("/dev/full").open("w") as full:
        done = run_after("", *arguments, stdout=full)
    assert done.returncode == 2
    assert done.stderr.count("cannot write the output") == 1


@needs_a_full_disk
@pytest.mark.parametrize(("arguments", "status"), [(["analyze", "log.txt"], 0), (FAILING, 1), (["analyze", "no"], 2)])
def test_a_full_disk_under_standard_error_leaves_the_status_alone(arguments, status):
    with Path("/dev/full").open("w") as full:
        assert run_after("", *arguments, stderr=full).returncode == status


@posix_only
@pytest.mark.parametrize("name", ["out.xlsx", "out.csv"])
def test_a_full_disk_under_an_export(name):
    # Under the limit, Python would leave its own cached modules cut short.
    limited = "import resource, sys; sys.dont_write_bytecode = True\n"
    limited += "resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))"
    done = run_after(limited, "export", EXPORT, "--out", name)
    assert done.returncode == 2
    assert done.stderr == f"daq-uncert: cannot write {name}: {os.strerror(errno.EFBIG)}.\n"
    assert list(Path().iterdir()) == [Path("log.txt")]


@pytest.mark.parametrize("arguments", [["drivers"], ["analyze", "log.txt", "--json"]])
def test_a_closed_pipe_is_no_verdict(arguments):
    with spawned(*arguments) as process:
        process.stdout.close()
        assert process.wait(120) == 141
        assert "daq-uncert:" not in process.stderr.read()


@posix_only
def test_streams_that_were_never_opened():
    assert subprocess.run(["sh", "-c", '"$@" <&- >&- 2>&-', "sh", *COMMAND, "analyze", "log.txt"]).returncode == 0


@posix_only
def test_a_question_that_gets_no_answer():
    keyboard, terminal = os.openpty()
    os.write(keyboard, b"\x04")  # Ctrl-D
    done = run_after("", "check", "sim:34401a", "--all", stdin=terminal)
    os.close(keyboard)
    os.close(terminal)
    assert done.returncode == 2


def test_a_crash_is_status_4():
    done = run_after("import sys; sys.modules['numpy'] = None", *FAILING)
    assert done.returncode == 4
    assert "a fault in the program stopped it (ModuleNotFoundError" in done.stderr


def test_a_crash_in_a_thread_ends_an_endless_run_with_status_4():
    crash_once_running = (
        "import pathlib, threading, time\n"
        "def crash():\n"
        "    while not pathlib.Path('r.sqlite').exists(): time.sleep(0.05)\n"
        "    1 / 0\n"
        "threading.Thread(target=crash, daemon=True).start()"
    )
    done = run_after(crash_once_running, "demo", "--record", "r.sqlite")
    assert done.returncode == 4
    assert "ZeroDivisionError" in done.stderr


@posix_only
@pytest.mark.parametrize(
    "arguments", [["lab", "--simulate"], ["demo"], ["sweep", "rc-filter"]], ids=lambda arguments: arguments[0]
)
def test_a_crash_inside_a_screen_is_status_4(arguments):
    script = (
        "import textual.app; textual.app.App.on_ready = lambda self: 1 / 0; import daq_uncert.cli.app as a; a.main()"
    )
    screen, terminal = os.openpty()
    streams = {"stdin": terminal, "stdout": terminal, "stderr": terminal}
    with subprocess.Popen([sys.executable, "-c", script, *arguments], **streams) as process:
        os.close(terminal)
        shown = b""
        with suppress(OSError):  # Linux ends a closed terminal with an error
            while data := os.read(screen, 65536):
                shown += data
    os.close(screen)
    assert process.returncode == 4
    assert b"a fault in the program stopped it (ZeroDivisionError" in shown
    assert b"Traceback" not in shown
