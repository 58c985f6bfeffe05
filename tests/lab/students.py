"""Students for the lab's tests, and ways to run a lab inside the test's own process."""

import csv
import json
from contextlib import contextmanager
from pathlib import Path

from daq_uncert.cli.app import app
from daq_uncert.lab.session.lab_runner import LabRunner
from daq_uncert.lab.session.opening import LabSessionOptions, open_lab_session
from daq_uncert.lab.session.unattended import Unattended
from daq_uncert.lab.sheets.entering import enter_sheet
from daq_uncert.procedures.operator import Action
from tests.helpers import ROOT

TEMPLATE = (ROOT / "configs/lab.toml").read_text(encoding="utf-8")
HAND_HELD = """
[instruments.voltmeter]
driver = "fluke-179"
[instruments.handheld]
driver = "generic-3.5"
accuracy = "0.5% + 0.05% range + 1 digit"
[instruments.ammeter]
driver = "fluke-179"
[instruments.generator]
"""


def lab(*arguments):
    app(["lab", *map(str, arguments)], standalone_mode=False)


def tasks_in(folder="out"):
    return json.loads(Path(folder, "results.json").read_text(encoding="utf-8"))["tasks"]


def rows_in(path):
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def session_options(setup, tasks=None, on_paper=False, **keys):
    Path("lab.toml").write_text(setup, encoding="utf-8")
    return open_lab_session(LabSessionOptions(Path("lab.toml"), Path("out"), tasks, fast=True, **keys), on_paper)


def simulated(tasks, setup=TEMPLATE, **keys):
    return session_options(setup, tasks, simulate=True, **keys)


@contextmanager
def on_paper(series, setup=HAND_HELD, **keys):
    """`series` gives the texts of each series, by step, input and maybe range, as in "7.1 U 60"."""
    lines = ["task;step;input;value;range"]
    for where, texts in series.items():
        step, name, range_ = [*where.split(), ""][:3]
        lines += [f"{step.replace('.', ';')};{name};{text};{range_}" for text in texts]
    Path("sheet.csv").write_text("\n".join(lines), encoding="utf-8")
    with session_options(setup, on_paper=True, **keys) as lab_session:
        lab_session.refused = [str(error) for error in enter_sheet(Path("sheet.csv"), lab_session)]
        yield lab_session


class Watcher(Unattended):
    """Keeps every page at which the guide stops, and all that it says."""

    def __init__(self, lab_session):
        self.pages, self.said = [], []
        super().__init__(lab_session, self.said.append)

    def act(self, page, wait):
        self.pages += [page] * wait
        return super().act(page, wait)


def watched(lab_session):
    LabRunner(lab_session, watcher := Watcher(lab_session)).run()
    return watcher


def scripted(lab_session, *script):
    """Follows (phase, action) pairs, presses Enter to wire and adjust, and quits at the end. Returns their pages."""
    left, seen = list(script), []

    class Student:
        def act(self, page, wait):
            if not wait:
                return None
            if left and page.phase == left[0][0]:
                seen.append(page)
                kind, _, text = left.pop(0)[1].partition(" ")
                return Action(kind, text)
            assert not left or page.phase in ("connect", "adjust"), (page, left[0])
            return Action("enter" if left else "quit")

    LabRunner(lab_session, Student()).run()
    return seen


def typing(*texts):
    return [("series", f"type {text}") for text in texts]
