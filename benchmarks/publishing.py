"""Many benches publishing to one InfluxDB, which is killed and started again on the way."""

import os
import subprocess
import time
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

import daq_uncert
from benchmarks.influx import Influx
from benchmarks.timing import COMMAND, Row

_SETUP = """
every = 2
[instruments.meter]
resource = "sim:34401a"
[inputs.U]
instrument = "meter"
function = "dcv"
range = 10
nplc = 1
"""
_OUTAGE = 5.0


def many_benches(folder: Path, benches: int = 50, seconds: float = 20) -> Iterator[Row]:
    """Each publisher is a process of its own. A tenth of them are killed too, while the store is down."""
    (setup := folder / "bench.toml").write_text(_SETUP, encoding="utf-8")
    paths = [folder / f"bench-{number}.sqlite" for number in range(benches)]
    with Influx(folder) as influx, ExitStack() as processes:
        url = influx.database("lab")
        publishers = [_publisher(path, url, processes) for path in paths]
        with ExitStack() as runs:
            for path in paths:
                runs.enter_context(daq_uncert.monitor(setup, interval=0.5, record=path))
            time.sleep(seconds / 2)
            before = sum(_counts(influx, "reading").values())
            influx.kill()
            time.sleep(_OUTAGE)
            for index in range(0, benches, 10):
                publishers[index].kill()
                publishers[index] = _publisher(paths[index], url, processes)
            influx.start()
            time.sleep(seconds / 2)
        for publisher in publishers:
            _wait_until_it_says(publisher, "has stopped, and all of it is sent")
        readings, results = (_counts(influx, evaluator) for evaluator in ("reading", "result"))
    assert 0 < before < sum(readings.values()), "the outage missed the run"
    recorded = {path.stem: daq_uncert.load_recording(path) for path in paths}
    right = sum(
        (readings.get(bench), results.get(bench)) == (len(each.values["U"]), len(each.periods))
        for bench, each in recorded.items()
    )
    ours = f"{right}, with {sum(readings.values()):,} readings and {sum(results.values()):,} results"
    yield Row("Benches whose counts match in a restarted InfluxDB", ours, f"of {benches}", right / benches, 1, True)


def _publisher(path: Path, url: str, processes: ExitStack) -> subprocess.Popen[str]:
    command = [*COMMAND, "publish", str(path), "--to", url, "--follow"]
    no_token = os.environ | {"DAQ_UNCERT_TOKEN": ""}
    process = processes.enter_context(subprocess.Popen(command, stderr=subprocess.PIPE, text=True, env=no_token))
    processes.callback(process.kill)
    _wait_until_it_says(process, "")
    return process


def _wait_until_it_says(process: subprocess.Popen[str], words: str) -> None:
    assert any(words in line for line in process.stderr or ()), "a publisher has ended"


def _counts(influx: Influx, evaluator: str) -> dict[str, int]:
    rows = influx.rows(f"SELECT count(value) FROM {evaluator} GROUP BY bench", "lab")
    return {row["bench"]: row["count"] for row in rows}
