from contextlib import asynccontextmanager
from pathlib import Path

import pytest

from daq_uncert.lab.session.opening import LabSessionOptions, open_lab_session
from daq_uncert.tui.lab import LabApp
from tests.helpers import ROOT, shows
from tests.lab.students import on_paper

pytestmark = pytest.mark.slow

TYPED_ONLY = """
[instruments.voltmeter]
driver = "fluke-179"
resistance = 1e7
[instruments.ammeter]
driver = "fluke-179"
resistance = 5
[series]
lengths = [3, 2]
[resistor]
dc_level = 10
readings = 1
"""


@asynccontextmanager
async def lab(path, tasks, language="en", **options):
    with open_lab_session(
        LabSessionOptions(Path(path), Path("out"), tasks, lang=language, fast=True, **options)
    ) as lab_session:
        app = LabApp(lab_session, [])
        async with app.run_test(size=(80, 24)) as pilot:

            async def do(keys, *texts):
                await pilot.press(*keys)
                await shows(app, *texts)

            yield do, lab_session
        assert app.failure is None


def typed(text):
    return [*text, "enter"]


async def test_typed_readings_with_mistakes_and_a_resume():
    Path("lab.toml").write_text(TYPED_ONLY)
    async with lab("lab.toml", "1") as (do, _):
        await do([], "1.1", "AT (~)", "Connect the fine voltmeter", "ACV, range 6 V")
        await do(["enter"], "Set the autotransformer to about 5 V")
        await do(["enter"], "Readings: 0 of 3")
        await do(typed("5,012"), "1 of 3")
        await do(typed("50.14"), "beyond the meter's range", "1 of 3")
        await do(typed("5.104"), "2 of 3")
        await do(["u"], "1 of 3")
        await do(typed("5.014"), "2 of 3")

    async with lab("lab.toml", "1") as (do, lab_session):
        await do([], "Readings already saved: 2")
        await do(["enter"], "Set the autotransformer")
        await do(["enter"], "2 of 3", "5.012 5.014")
        await do(typed("3.016"), "One reading of U is 3.016 V")
        await do(["u"], "2 of 3")
        await do(typed("5.016"), "The series is whole")
        await do(["enter"], "U = (5.014 ± 0.031) V", "combined standard uncertainty", "scatter (Type A)")
        assert lab_session.progress.finished(lab_session.steps[0]).values("U") == [5.012, 5.014, 5.016]
        await do(["r"], "would replace: 3")
        await do(["y"], "Set the autotransformer")
        await do(["down"], "1.2")
        await do(["s"], "no step left")
        assert [lab_session.state(step) for step in lab_session.steps] == ["done", "skipped"]


async def test_zero_current_gets_a_question_and_not_a_result():
    Path("lab.toml").write_text(TYPED_ONLY)
    async with lab("lab.toml", "7") as (do, lab_session):
        await do([], "DC (=)", "(A)")
        await do(["enter"], "Set the DC supply")
        await do(["enter"], "type U")
        await do(typed("10"), "type I")
        await do(typed("0"), "The ammeter shows no current")
        await do(["k"], "The ammeter shows no current")
        assert lab_session.outcomes(7) == []
        await do(["u"], "type I")
        await do(typed("0,1"), "The series is whole")
        await do(["enter"], "R = (100.0 ±")


async def test_the_simulated_bench_has_keys_for_the_wiring_and_the_knob_in_polish():
    async with lab(ROOT / "configs/lab.toml", "1,3", "pl", simulate=True) as (do, lab_session):
        generator = lab_session.simulated_bench.simulation.instruments["generator"].channels[0]
        await do([], "układ niepołączony")
        await do(["w", "enter"], "Ustaw napięcie autotransformatora na około 5 V")
        await do(["t", "]"], "pokrętło na 5,10 V", "U = 5,")
        lab_session.simulated_bench.simulation.change(level=5.3)  # far from the nominal level, however the mains wander
        await do(["enter"], "U = (5,", "złożoną")
        await do(["tab"], "3.1", "GEN (~)")
        assert not generator.on
        await do(["w", "enter"], "U = (5,")
        # Matched to task 1
        assert generator.on is True
        assert generator.vpp / 8**0.5 == pytest.approx(5.3, abs=0.08)
        await do(["shift+tab"], "1.1")
        await do(["down"], "1.2", "Po połączeniu")
        assert not generator.on


async def test_a_worksheet_and_a_long_page_that_scrolls():
    with on_paper(
        {
            f"{task}.{n} U {range_}": ["5.00"] * 2
            for task, range_ in ((1, 60), (2, 20), (3, 60), (4, 20))
            for n in (1, 2, 3, 4)
        }
    ):
        pass
    async with lab("lab.toml", "5") as (do, _):
        await do([], "Comparison of tasks", "Scroll")
        await do(["pagedown"] * 3, "uncertainty of 53 mV")
    async with lab("lab.toml", "2", worksheet=True) as (do, _):
        await do([], "Type the mean of U", "0.5 % of the reading")
        await do(typed("10"), "Mean: That is the sum")
        await do([*typed("10.00"), "enter"], "Mean: 10.00", "Mean: That is the sum")
        await do([*typed("5 V"), "escape", "escape"], "s: 0 V", "u_B of U")


async def test_a_setting_error_keeps_to_one_line_of_a_narrow_screen():
    setup = '[instruments.voltmeter]\ndriver = "34401a"\n[instruments.generator]\ndriver = "33220a"\n'
    with on_paper({"9.2 U 10": ["-4.07212"], "9.13 U 10": ["4.94073"]}, setup):
        pass
    async with lab("lab.toml", "9") as (do, _):
        await do([], "9.1")
        await do(["tab"], "no step left")
        await do(["up"], "9.2 -4 V DC (0.07212 ± 0.00011) V 82.0 mV", "9.13 5 V, 100 kHz (0.06 ± 0.14) V 137 mV")
