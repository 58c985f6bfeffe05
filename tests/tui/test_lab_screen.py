from contextlib import asynccontextmanager
from pathlib import Path

from daq_uncert.lab.programme import open_programme
from daq_uncert.lab.translation import Words
from daq_uncert.tui.lab import LabApp
from tests.helpers import ROOT, shows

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
    with open_programme(Path(path), Path("out"), tasks, {}, fast=True, **options) as programme:
        app = LabApp(programme, Words(language), [])
        async with app.run_test(size=(100, 24)) as pilot:

            async def do(keys, *texts):
                await pilot.press(*keys)
                await shows(app, *texts)

            yield do, programme
        assert app.failure is None


def typed(text):
    return [*text, "enter"]


async def test_typed_readings_with_mistakes_and_a_resume():
    Path("lab.toml").write_text(TYPED_ONLY)
    async with lab("lab.toml", [1]) as (do, _):
        await do([], "1.1", "AT (~)", "Connect the fine voltmeter across the autotransformer", "ACV, range 6 V")
        await do(["enter"], "Set the autotransformer to about 5 V")
        await do(["enter"], "Readings: 0 of 3")
        await do(typed("5,012"), "1 of 3")
        await do(typed("50.14"), "beyond the meter's range", "1 of 3")
        await do(typed("5.104"), "2 of 3")
        await do(["u"], "1 of 3")
        await do(typed("5.014"), "2 of 3")

    async with lab("lab.toml", [1]) as (do, programme):
        await do([], "Readings already saved: 2")
        await do(["enter"], "Set the autotransformer")
        await do(["enter"], "2 of 3", "5.012 5.014")
        await do(typed("3.016"), "One reading of U is 3.016 V")
        await do(["u"], "2 of 3")
        await do(typed("5.016"), "U = (5.014 ± 0.031) V", "not a confidence interval", "accuracy B")
        assert programme.attempt(programme.steps[0]).values("U") == [5.012, 5.014, 5.016]
        await do(["r"], "Set the autotransformer")
        await do(["down"], "1.2")
        await do(["s"], "no step left")
        assert [programme.state(step) for step in programme.steps] == ["done", "skipped"]


async def test_zero_current_gets_a_question_and_not_a_result():
    Path("lab.toml").write_text(TYPED_ONLY)
    async with lab("lab.toml", [7]) as (do, programme):
        await do([], "DC (=)", "(A)")
        await do(["enter"], "Set the DC supply")
        await do(["enter"], "type U")
        await do(typed("10"), "type I")
        await do(typed("0"), "The ammeter shows no current")
        await do(["k"], "The ammeter shows no current")
        assert programme.outcomes(7) == []
        await do(["u"], "type I")
        await do(typed("0,1"), "R = (100.0 ±")


async def test_the_simulated_bench_has_keys_for_the_wiring_and_the_knob_in_polish():
    async with lab(ROOT / "configs/lab.toml", [1, 3], "pl", simulate=True) as (do, programme):
        generator = programme.bench.simulation.instruments["generator"].channels[0]
        await do([], "układ niepołączony")
        await do(["w", "enter"], "Ustaw napięcie autotransformatora na około 5 V")
        await do(["t", "]"], "pokrętło na 5,10 V", "U = 5,1")
        await do(["enter"], "U = (5,1", "złożoną niepewnością")
        await do(["pagedown"], "3.1", "GEN (~)")
        assert not generator.on
        await do(["w", "enter"], "U = (5,")
        assert (generator.on, round(generator.vpp / 8**0.5, 1)) == (True, 5.1)  # matched to task 1
        await do(["pageup"], "1.1")
        await do(["down"], "1.2", "Po połączeniu")
        assert not generator.on
