"""Running the command in a process of its own, forked from one that has done the slow imports already."""

import atexit
import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
import traceback
from pathlib import Path

AVAILABLE = "forkserver" in multiprocessing.get_all_start_methods()
_PRELOADED = [
    "daq_uncert.cli.app",
    "daq_uncert.cli.verdicts",
    "daq_uncert.acquisition.live",
    "daq_uncert.report.analysis_page",
    "matplotlib.backends.backend_svg",
    "openpyxl",
    "pint",
    "pyvisa",
]


def run_forked(arguments, stdin, timeout):
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(_PRELOADED)
    with tempfile.TemporaryDirectory() as folder:
        streams = [Path(folder, name) for name in ("in", "out", "err")]
        streams[0].write_text(stdin, encoding="utf-8")
        process = context.Process(target=_child, args=[arguments, streams, dict(os.environ)])
        process.start()
        process.join(timeout)
        if process.exitcode is None:
            process.kill()
            raise subprocess.TimeoutExpired(arguments, timeout)
        out, err = (path.read_text(encoding="utf-8") for path in streams[1:])
    return subprocess.CompletedProcess(arguments, process.exitcode, out, err)


def _child(arguments, streams, environment):
    from daq_uncert.cli.app import main

    os.environ.clear()
    os.environ.update(environment)
    time.tzset()
    for number, (path, name) in enumerate(zip(streams, ("stdin", "stdout", "stderr"), strict=True)):
        os.dup2(os.open(path, os.O_WRONLY | os.O_CREAT if number else os.O_RDONLY), number)
        setattr(sys, name, os.fdopen(number, "w" if number else "r", encoding="utf-8", closefd=False))
    sys.argv = ["daq-uncert", *arguments]
    try:
        main()
    except Exception:
        traceback.print_exc()
        sys.exit(1)
    finally:
        atexit._run_exitfuncs()
