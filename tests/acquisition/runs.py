"""What the tests of live runs share."""

from pathlib import Path

from daq_uncert import monitor
from daq_uncert.evaluation.stored import evaluate_run
from daq_uncert.setup.data_files import open_run
from tests.helpers import query


def final(setup, **options):
    with monitor(setup, **options) as live:
        *_, last = live
    return last


def stored(name="run.sqlite"):
    return evaluate_run(open_run(Path(name)), "", {})[1].results


def events(kind):
    return query("run.sqlite", f"SELECT time, message FROM events WHERE kind = '{kind}'")


def column(name, where="1"):
    return [cell for (cell,) in query("run.sqlite", f"SELECT {name} FROM readings WHERE {where} ORDER BY rowid")]


def wait_for_readings(live, count):
    """Until so many more have come."""
    wanted = None
    for snapshot in live.snapshots():
        taken = min(state.total for state in snapshot.inputs.values())
        wanted = wanted or taken + count
        if taken >= wanted:
            return
    raise AssertionError("the run ended first")
