import json
import re
import shutil
import string
import tomllib
from pathlib import Path

import pytest

from benchmarks.lab_coverage import measure
from daq_uncert import InputError
from daq_uncert.lab.guide import Action, Guide
from daq_uncert.lab.journal import Journal
from daq_uncert.lab.plausibility import doubt_about
from daq_uncert.lab.programme import open_programme
from daq_uncert.lab.settings import LabFile
from daq_uncert.lab.steps import plan
from daq_uncert.lab.translation import Words
from daq_uncert.lab.unattended import Unattended
from daq_uncert.lab.worked_formulas import working
from daq_uncert.tui.lab_pages import page as screen_page
from tests.helpers import ROOT, Page, run

LAB = (ROOT / "configs/lab.toml").read_text(encoding="utf-8")


def test_the_whole_programme_unattended():
    Path("lab.toml").write_text('students = ["<script>Ż</script>"]\nnote = "a & <b>"\n' + LAB, encoding="utf-8")
    run("lab", "--simulate", "--yes", "--out", "out")
    tasks = json.loads(Path("out/results.json").read_text(encoding="utf-8"))["tasks"]
    assert {key: len(task["results"]) for key, task in tasks.items()} == dict(
        zip("123456789", (4, 4, 4, 4, 16, 4, 2, 6, 13), strict=True)
    )
    assert [result["n"] for result in tasks["2"]["results"]] == [2, 4, 10, 30]
    assert tasks["7"]["results"][0]["suitable_circuit"] == "correct-voltage"
    assert all(abs(each["value"]) <= each["datasheet_limit"] + each["U"] for each in tasks["9"]["results"])
    assert sorted(path.name for path in Path("out").glob("*.svg")) == [
        "task5.svg",
        "task8.svg",
        "task9-ac.svg",
        "task9-dc.svg",
    ]
    assert (
        len(Path("out/readings.csv").read_text(encoding="utf-8").splitlines()) == 1 + 4 * 46 + 6 * 20 + 6 * 8 + 13 * 4
    )
    page = Page("out/report.html")
    assert (page.links, page.tags.count("svg"), {"script", "b"} & set(page.tags)) == ([], 4, set())
    for text in (
        "<script>Ż</script>",
        "a & <b>",
        "Type B dominates",
        "active power only",
        "Error bars are",
        "34401-90004",
    ):
        assert text in page.text

    before = Path("out/progress.jsonl").read_bytes()
    run("lab", "--simulate", "--yes", "--out", "out", "--lang", "pl")
    assert Path("out/progress.jsonl").read_bytes() == before
    polish = Page("out/report.html").text
    assert "Zadanie 9" in polish
    assert re.findall(r"\d\.\d+ ?[mµnkM]?[VAWΩ]\b", polish.split("</style>")[-1]) == []
    assert "another --out" in run("lab", "--simulate", "--yes", "--out", "out", "--seed", 2, status=2).stderr


def test_a_missing_instrument_is_reported_first_with_the_tasks_it_blocks():
    Path("lab.toml").write_text(
        '[instruments.voltmeter]\nresource = "sim:generator/voltmeter"\n'
        '[instruments.ammeter]\nresource = "/dev/no-such-port"'
    )
    done = run("lab", "--yes", "--tasks", "3-8", status=3)
    assert re.search(r"^ammeter: .*no such port.* blocks tasks: 6, 7, 8\.$", done.stderr, re.MULTILINE)
    assert re.search(r"^generator: .* blocks tasks: 3, 4\.$", done.stderr, re.MULTILINE)


class Typist:
    """Types 10 V and 0.1 A."""

    def act(self, view, wait):
        assert not view.doubt
        return Action("type", {"U": "10", "I": "0,1"}[view.asking]) if view.asking else Action("enter")


def test_the_check_figures_of_both_circuits():
    Path("lab.toml").write_text(
        '[instruments.voltmeter]\ndriver = "fluke-179"\nresistance = 1e7\n'
        '[instruments.ammeter]\ndriver = "fluke-179"\nresistance = 5\nresistance_limit = 0.3\n[resistor]\nreadings = 2'
    )
    with open_programme(Path("lab.toml"), Path("out"), [6, 7], {}) as programme:
        Guide(programme, Typist()).run()
    voltage, current, _, _, first, second = programme.outcomes(6, 7)
    assert [each.main.value for each in (voltage, current, first, second)] == pytest.approx(
        [0.99999, 0.95, 100.001, 95]
    )
    assert current.facts == pytest.approx(
        {"uncorrected": 1, "systematic_error": 0.05, "relative_error": 0.05 / 0.95, "correction": -0.05}
    )
    assert first.facts["boundary"] == pytest.approx(5e7**0.5)
    lines = working(second, Words("en"))
    assert "ΔU = 0.09 % · 10 V + 2 · 0.01 V = 9.00 mV + 20.0 mV = 29.0 mV" in lines
    assert "R = U / I − R_A = 10 V / 0.1 A − 5.000 Ω = 95 Ω" in lines
    assert [row.u for row in second.main.budget if row.name == "R_A"] == pytest.approx([0.3 / 3**0.5])


def test_corrected_intervals_hold_the_truth_and_uncorrected_ones_fail(tmp_path):
    held = measure(200, tmp_path)
    assert len(held) == 6
    assert min(corrected for corrected, _ in held.values()) >= 0.92
    assert held["6.2"][1] == held["7.2"][1] == 0


def test_corrections_undo_the_simulators_true_loading():
    # With a megohm resistor the voltmeter's current matters, as the ammeter's drop does with 100 Ω.
    meters = '[instruments.voltmeter]\nresource = "COM1"\n'
    meters += '[instruments.ammeter]\nresource = "COM2"\ndriver = "fluke-8846a"\n'
    Path("lab.toml").write_text(meters + "[resistor]\nohms = 1e6\ndc_level = 100\nreadings = 4")
    with open_programme(
        Path("lab.toml"), Path("out"), [7], {"coverage": "exact", "probability": 0.9973}, simulate=True, fast=True
    ) as programme:
        Guide(programme, Unattended(programme, Words("en"), print)).run()
    voltage, current = programme.outcomes(7)
    assert voltage.facts["uncorrected"] == pytest.approx(1e6 / 1.1, rel=3e-3)
    assert voltage.facts["suitable_circuit"] == "correct-current"
    for outcome in (voltage, current):
        assert outcome.main.value == pytest.approx(1e6, abs=outcome.main.U)


@pytest.mark.parametrize(
    ("step", "name", "values", "code"),
    [
        ("3.1", "U", [10.01, 10.02], "doubled"),
        ("3.1", "U", [2.5], "halved"),
        ("1.1", "U", [0.001], "no-voltage"),
        ("1.1", "U", [10.0], "far"),
        ("9.1", "U", [8.0], "far"),
        ("6.1", "I", [1e-6], "no-current"),
        ("6.1", "I", [-0.09], "far"),
        ("1.1", "U", [5.01, 5.03], None),
    ],
)
def test_doubts(step, name, values, code):
    found = next(each for each in plan(LabFile()) if each.id == step)
    doubt = doubt_about(found, name, values, found.level)
    assert (doubt and doubt.code) == code


def test_an_overload_is_questioned_and_leaves_the_step_open():
    said = []
    with open_programme(ROOT / "configs/lab.toml", Path("out"), [7], {}, simulate=True, fast=True) as programme:
        programme.bench.simulation.change(resistor=1)
        Guide(programme, Unattended(programme, Words("en"), said.append)).run()
    assert ["overloaded" in line for line in said] == [True, True]
    assert programme.task_state(7) == "pending"


class Watcher(Unattended):
    """Keeps every view at which the guide stops."""

    def __init__(self, programme):
        super().__init__(programme, Words("en"), print)
        self.views = []

    def act(self, view, wait):
        self.views += [view] * wait
        return super().act(view, wait)


def simulated(*tasks):
    return open_programme(ROOT / "configs/lab.toml", Path("out"), tasks, {}, simulate=True, fast=True)


def test_each_rewiring_warns_of_whatever_may_be_live():
    with simulated(7, 8, 9) as programme:
        Guide(programme, watcher := Watcher(programme)).run()
    wirings = {view.step.id: view for view in watcher.views[1:] if view.phase == "connect"}
    assert {step: view.hazards for step, view in wirings.items()} == {
        "7.1": ("autotransformer", "supply"),  # as somebody may have left them
        "7.2": ("supply",),
        "8.1": ("autotransformer", "supply"),
        "9.1": ("autotransformer", "generator"),
    }
    for language, words in (("en", "down to zero and unplug"), ("pl", "autotransformator na zero i odłącz")):
        assert words in str(next(screen_page(wirings["9.1"], programme, Words(language), 80)))


def test_a_fault_switches_the_generator_off_before_it_is_shown():
    with simulated(3) as programme:
        instruments, seen = programme.bench.simulation.instruments, []
        instruments["voltmeter"].deliver = lambda _: seen.append(instruments["generator"].channels[0].on) or "junk"
        watcher = Watcher(programme)
        watcher._say = lambda _: seen.append(instruments["generator"].channels[0].on)
        Guide(programme, watcher).run()
    assert seen == [True, True, True, False] * 4


def test_a_reading_after_a_change_at_the_panel_is_withdrawn_and_taken_again():
    with simulated(7) as programme:
        programme.bench.simulation.instruments["voltmeter"].faults._at[6] = "panel"
        Guide(programme, Watcher(programme)).run()
    with simulated(7) as programme:
        result = programme.outcomes(7)[0].results["U"]
    assert (result.n, result.s < 0.01, result.warnings[0].code) == (10, True, "suspect")
    assert Path("out/progress.jsonl").read_text().count('"kind": "suspect"') >= 1


def test_a_generator_changed_during_a_series_is_a_fault_and_spoils_no_result():
    with simulated(3) as programme:
        output, watcher = programme.bench.simulation.instruments["generator"].channels[0], Watcher(programme)
        act = watcher.act

        def meddle(view, wait):
            if view.phase == "settle" and view.step.id == "3.2":
                output.vpp = 5.05 * 8**0.5
            return act(view, wait)

        watcher.act = meddle
        Guide(programme, watcher).run()
    assert [programme.state(step) for step in programme.steps] == ["done", "pending", "done", "done"]
    assert "its amplitude is" in str(watcher.failures[0])


def test_format_1_of_the_progress_opens_even_with_a_torn_last_line():
    shutil.copytree(ROOT / "tests/fixtures/lab-1", "out")
    with Path("out/progress.jsonl").open("a") as file:
        file.write('{"kind": "rea')
    Path("lab.toml").write_text('[instruments.handheld]\ndriver = "fluke-179"')
    with open_programme(Path("lab.toml"), Path("out"), [2], {}) as programme:
        assert programme.outcomes(2)[0].main.value == pytest.approx(5.013)
        programme.journal.skip("2.2")
    assert Journal(Path("out"), "a real bench").skipped == {"2.2"}
    Path("out/progress.jsonl").write_text('{"format": 1, "bench": "a real bench"}\nnonsense\n')
    with pytest.raises(InputError, match="line 2 is damaged"):
        Journal(Path("out"), "a real bench")
    assert Journal(Path("out"), "a real bench", restart=True).done == {}
    assert Path("out/progress.1.jsonl").exists()


def test_both_languages_have_the_same_sentences_and_fields():
    def fields(language):
        table = tomllib.loads((ROOT / f"daq_uncert/lab/locale/{language}.toml").read_text(encoding="utf-8"))
        return {
            (section, key): {part[1] for part in string.Formatter().parse(text) if part[1]}
            for section, entries in table.items()
            if section not in ("decimal_mark", "warning")
            for key, text in entries.items()
        }

    assert fields("pl") == fields("en")


def test_the_bundled_setup_states_the_defaults():
    assert plan(LabFile.checked(tomllib.loads(LAB))) == plan(LabFile())
