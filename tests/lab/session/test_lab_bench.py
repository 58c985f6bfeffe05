"""Each kind of room, through all nine tasks."""

import csv
import re
from pathlib import Path

import pytest

from daq_uncert import InputError, InstrumentError
from tests.helpers import Page
from tests.lab.students import HAND_HELD, TEMPLATE, lab, rows_in, session_options, tasks_in

pytestmark = pytest.mark.slow

RESULTS = dict(zip("123456789", (4, 4, 4, 4, 16, 4, 2, 6, 13), strict=True))
SHORT = (
    "[series]\nlengths = [1, 2, 2, 3]\n[resistor]\nreadings = 2\n[lamp]\nreadings = 2\n[setting_error]\nreadings = 2\n"
)
RELEASED_KEYS = {"step", "source", "circuit", "frequency", "inputs", "value", "u_c", "U", "statement", "budget"}


def finished(folder="out"):
    tasks = tasks_in(folder)
    assert {key: (task["state"], len(task["results"])) for key, task in tasks.items()} == {
        key: ("done", count) for key, count in RESULTS.items()
    }
    assert all(each["value"] == pytest.approx(100, abs=2 * each["U"]) for each in tasks["7"]["results"])
    codes = {w["code"] for task in tasks.values() for each in task["results"] for w in each["warnings"]}
    assert codes.isdisjoint({"disagreement", "overridden"})
    return tasks


def test_the_full_bench_and_then_its_readings_at_home_in_polish():
    heading = 'students = ["<script>Ż</script>"]\nnote = "a & <b>"\ngroup = 3\nteacher = "T"\ndate = 2026-03-01\n'
    Path("lab.toml").write_text(heading + TEMPLATE, encoding="utf-8")
    lab("--simulate", "--yes", "--out", "out")
    tasks = finished()
    assert [result["n"] for result in tasks["2"]["results"]] == [2, 4, 10, 30]
    assert tasks["7"]["results"][0]["suitable_circuit"] == "correct-voltage"
    assert tasks["6"]["results"][3].keys() >= RELEASED_KEYS | {"uncorrected", "systematic_error", "correction"}
    assert all(abs(each["value"]) <= each["datasheet_limit"] + each["U"] for each in tasks["9"]["results"])
    assert {path.stem for path in Path("out").glob("*.svg")} == {"task5", "task8", "task9-ac", "task9-dc"}
    assert sum(row["status"] != "unused" for row in rows_in("out/readings.csv")) == 4 * 46 + 6 * 20 + 6 * 8 + 13 * 4
    page = Page("out/report.html")
    assert page.links == []
    assert {"script", "b"} & set(page.tags) == set()
    assert {"math", "mfrac"} <= set(page.tags)
    assert page.tags.count("svg") == 4 + 12  # plots and circuits
    for text in ("<script>Ż</script>", "a & <b>", "2026-03-01", "Type B dominates", "active power only", "34401-90004"):
        assert text in page.text
    for text in ("Error bars are the combined standard", "medium filter", "At 100 kHz two bands", "% attained"):
        assert text in page.text
    assert re.findall(r"Figure (\d+)\.", page.text) == [str(n) for n in range(1, 13)]
    assert not re.search(r"\de[-+]\d", page.text)
    with pytest.raises(InputError, match="another --out"):
        lab("--simulate", "--yes", "--out", "out", "--seed", 2)

    Path("lab.toml").unlink()
    lab("--readings", "out/readings.csv", "--out", "home", "--lang", "pl")
    for key, task in finished("home").items():
        assert [(r["value"], r["u_c"]) for r in task["results"]] == [
            (r["value"], r["u_c"]) for r in tasks[key]["results"]
        ]
    polish = Page("home/report.html").text.split("Metoda", 1)[1]
    assert all(text in polish for text in ("Zadanie 9", "jednostajny", "Wartość poprawna", "symulowanych"))
    assert re.findall(r"\d\.\d+\s?[mµnkM]?[VAWΩ]\b", polish) == []
    assert re.findall(r"\b(?:the|of|is|are|with|readings?|range|filter|digit)\b", polish) == []


@pytest.mark.parametrize(
    "setup",
    [HAND_HELD.replace('driver = "fluke-179"', 'resource = "COM3"', 1) + 'driver = "33220a"\n', HAND_HELD],
    ids=["one SCPI meter", "hand-held meters only"],
)
def test_a_bench_with_typed_meters_and_a_generator_set_by_hand(setup):
    Path("lab.toml").write_text(setup + SHORT)
    lab("--simulate", "--yes", "--out", "out")
    tasks = finished()
    assert tasks["3"]["results"][0]["value"] == pytest.approx(tasks["1"]["results"][3]["value"], rel=0.04)
    assert (tasks["9"]["results"][0]["datasheet_limit"] is None) == ("33220a" not in setup)
    assert ("no known accuracy in steps 9.6, 9.9" in " ".join(tasks["9"]["conclusions"])) == (setup is HAND_HELD)
    assert "set by hand" in Page("out/report.html").text


def test_paper():
    Path("lab.toml").write_text(HAND_HELD + SHORT)
    lab("--blank", "sheet.csv")
    rows, lamp = rows_in("sheet.csv"), {"1": 40, "2": 70, "3": 100, "4": 140, "5": 180, "6": 230}
    levels = {}
    for row in rows:
        task, place = row["task"], row["step"]
        level = levels.setdefault((task, place), row["level"])
        volts = lamp[place] if task == "8" else 9.0 if task in "67" else float(level or 5)
        amperes = 0.26 * (volts / 230) ** 0.5 if task == "8" else volts / (100 + 2 * (int(place) % 2 == 0))
        row["value"] = f"{volts:.1f}" if row["input"] == "U" else f"{amperes:.4f}"
    with Path("filled.csv").open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)
    lab("--readings", "filled.csv", "--out", "out")
    tasks = finished()
    assert tasks["7"]["results"][1]["value"] == pytest.approx(9 / 0.0882 - 2)  # the datasheet's 2 mV/mA
    assert "rises with the voltage" in tasks["8"]["conclusions"][0]
    with pytest.raises(InputError, match="never overwritten"):
        lab("--blank", "filled.csv")
    lab("--blank", "sheet.html", "--worksheet", "--lang", "pl")
    assert all(text in Page("sheet.html").text for text in ("Krok 9.13", "odłącz go od sieci", "Wnioski studenta"))


def test_a_missing_instrument_is_reported_first_with_the_tasks_it_blocks(capsys):
    Path("lab.toml").write_text(
        '[instruments.voltmeter]\nresource = "sim:generator/voltmeter"\n'
        '[instruments.ammeter]\nresource = "/dev/no-such-port"'
    )
    with pytest.raises(InstrumentError, match="not measured: steps 3.1"):
        lab("--yes", "--tasks", "3-8")
    said = capsys.readouterr().err
    assert re.search(r"^ammeter: .*no such port.* blocks tasks: 6, 7, 8\.$", said, re.MULTILINE)
    assert re.search(r"^generator: .* blocks tasks: 3, 4\.$", said, re.MULTILINE)
    with session_options(Path("lab.toml").read_text(), "7", lang="pl") as lab_session:
        assert lab_session.notices() == [
            "amperomierz: /dev/no-such-port: nie można otworzyć portu: nie ma takiego portu. Sprawdź przewód; "
            "listę portów podaje `daq-uncert ports`. Blokuje to zadania: 7."
        ]


def test_one_resource_for_two_roles_is_noticed():
    both = "".join(f'[instruments.{role}]\nresource = "sim:lab/voltmeter"\n' for role in ("voltmeter", "ammeter"))
    with session_options(both, "1,7") as lab_session:
        shared, blocked = lab_session.notices()
        assert [lab_session.task_state(task) for task in lab_session.tasks] == ["pending", "blocked"]
    assert "several roles: fine voltmeter, ammeter" in shared
    assert "is also the fine voltmeter" in blocked


def test_the_help_gives_the_labs_own_defaults(capsys):
    lab("--help")
    said = " ".join(capsys.readouterr().out.replace("│", " ").split())
    assert all(f"{own} (default)" in said for own in ("dominant", "results", "remove", "lab"))
    assert not any(f"{other} (default)" in said for other in ("exact", "gum", "two-digits", "flag", "inputs"))
