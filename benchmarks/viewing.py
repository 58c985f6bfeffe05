"""The live page: how soon it shows a reading, what it costs, and what it costs the run."""

import sqlite3
import subprocess
import threading
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from statistics import median
from urllib.request import ProxyHandler, build_opener

import daq_uncert
from benchmarks.chromium import chromium
from benchmarks.stored import long_recording
from benchmarks.timing import COMMAND, Row, timed
from daq_uncert.core.readings import Reading
from daq_uncert.recordings.recorder import Recorder
from daq_uncert.recordings.recording import Recording

_PAUSE = 0.6  # as in page.js
_NOTE_EACH_COUNT = """
window.shown = [];
new MutationObserver(() => {
  const count = document.querySelector(".name")?.textContent.match(/([0-9,]+) reading/);
  if (count) shown.push([Date.now() / 1000, +count[1].replaceAll(",", "")]);
}).observe(document.querySelector("main"), { childList: true, subtree: true });
"""


def fresh_readings(folder: Path, seconds: float = 30) -> Iterator[Row]:
    path = folder / "run.sqlite"
    with chromium() as browser, _view(folder) as url, _run(path, seconds) as run:
        (page := browser.new_page()).goto(f"{url}?run={_once_listed(url, path)}")
        page.evaluate(_NOTE_EACH_COUNT)
        run.wait()
        page.wait_for_timeout(3000)
        shown = page.evaluate("shown")
    loaded = daq_uncert.load_recording(path)
    (times,) = loaded.times.values()
    taken = list(enumerate(loaded.started.timestamp() + times, 1))[shown[0][1] :]
    worst = max(next(at for at, count in shown if count >= number) - when for number, when in taken)
    yield Row(f"From meter to chromium, the slowest of {len(taken)} readings", f"{worst:.2f} s", "2 s", worst / 2, 1)


def long_views(folder: Path, readings: int = 3 * 10**6, rounds: int = 5) -> Iterator[Row]:
    long, short = (long_recording(folder, count) for count in (readings, readings // 30))
    turns = [(*_first_view(long), _analysis(long)) for _ in range(rounds)]
    starting, page, peer = map(median, zip(*turns, strict=True))
    row = timed(f"The first page of {readings:,} readings", page, "`analyze`, with its start", peer, 1)
    yield row._replace(ours=f"{row.ours}, after {starting:.2f} s to start")
    at_the_end, early = _update(long), _update(short)
    yield timed(f"An update of the page at {readings:,} readings", at_the_end, f"at {readings // 30:,}", early, 1.5)


def many_viewers(folder: Path, seconds: float = 30, viewers: int = 20) -> Iterator[Row]:
    alone, watched = (_readings_with(count, folder / f"{count}.sqlite", seconds) for count in (0, viewers))
    work = f"Readings in {seconds:g} s, at ten a second, with {viewers} viewers"
    yield Row(work, f"{watched:,}", f"with none: {alone:,}", watched / alone, 1, floor=True)


def _readings_with(viewers: int, path: Path, seconds: float) -> int:
    def watch() -> None:
        while not over.wait(_PAUSE):
            with suppress(OSError):  # until the run has begun
                pages.append(len(_get(f"{url}?run={path.name}")))

    over, pages = threading.Event(), list[int]()
    with _view(path.parent) as url, _run(path, seconds) as run:
        for thread in (threads := [threading.Thread(target=watch) for _ in range(viewers)]):
            thread.start()
        run.wait()
        over.set()
        for thread in threads:
            thread.join()
    assert len(pages) >= viewers * seconds / 2, "the viewers were not served"
    with closing(sqlite3.connect(path)) as database:
        return int(database.execute("SELECT count(*) FROM readings WHERE status = 0").fetchone()[0])


def _first_view(path: Path) -> tuple[float, float]:
    """The seconds until the URL is printed, and from then until its page has come. No reading is read before."""
    began = time.perf_counter()
    with _view(path) as url:
        listening = time.perf_counter()
        assert b"<svg" in _get(url)
        return listening - began, time.perf_counter() - listening


def _analysis(path: Path) -> float:
    began = time.perf_counter()
    subprocess.run([*COMMAND, "analyze", path], check=True, capture_output=True)
    return time.perf_counter() - began


def _update(path: Path) -> float:
    """The median time of a page that has new readings in it."""
    earlier, times = Recording(path), []
    endless = earlier.definition.model_copy(update={"count": None})
    with closing(Recorder(path, endless, earlier)) as recorder, _view(path) as url:
        for size in range(earlier.size + 1, earlier.size + 17):
            recorder.append({earlier.names[0]: [Reading(0.2 * size, 230.0, 750.0)]}, [])
            began = time.perf_counter()
            assert f"{size:,} readings".encode() in _get(url)
            times.append(time.perf_counter() - began)
            time.sleep(max(_PAUSE, min(3 * times[-1], 1.5)))
    return median(times[1:])


def _once_listed(url: str, path: Path) -> str:
    while path.name.encode() not in _get(url):
        time.sleep(0.1)
    return path.name


def _get(url: str) -> bytes:
    with build_opener(ProxyHandler({})).open(url, timeout=120) as reply:
        return bytes(reply.read())


def _run(path: Path, seconds: float) -> subprocess.Popen[bytes]:
    arguments = f"monitor autotransformer --fast --interval 0.1 --duration {seconds - 0.05} --record".split()
    return subprocess.Popen([*COMMAND, *arguments, path], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


@contextmanager
def _view(path: Path) -> Iterator[str]:
    command = [*COMMAND, "view", str(path), "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as process:
        try:
            assert process.stdout
            yield process.stdout.readline().strip()
        finally:
            process.kill()
