"""Numbers typed at the wrong moment, and the question after a generator's restart, on the screens."""

from contextlib import asynccontextmanager
from pathlib import Path

import pytest

from daq_uncert import simulate
from daq_uncert.acquisition.run_options import RunOptions
from daq_uncert.procedures.sweeping import start
from daq_uncert.setup.sweeps.points import load_sweep
from daq_uncert.tui.sweep import SweepApp
from tests.helpers import shows
from tests.procedures.test_interruptions import at_reading, sweep_on
from tests.procedures.test_stray_readings import BY_HAND
from tests.tui.test_lab_screen import TYPED_ONLY, lab, typed

pytestmark = pytest.mark.slow


@asynccontextmanager
async def sweep_screen(setup):
    with start(load_sweep(setup, {}), RunOptions()) as running:
        app = SweepApp(running, "A title")
        try:
            async with app.run_test(size=(80, 24)) as pilot:

                async def do(keys, *texts):
                    await pilot.press(*keys)
                    await shows(app, *texts)

                yield do, running
        finally:
            app.end()
    assert app.failure is None


async def test_a_number_answers_no_prompt_of_a_sweep():
    Path("hand.toml").write_text(BY_HAND)
    async with sweep_screen("hand.toml") as (do, running):
        await do([], "Set U to 1 V")
        await do(["enter"], "Point 1: Type U")
        await do(typed("1.001"), "Enter accepts")
        await do(typed("1.002"), "was not used", "Enter accepts")
        await do(["enter"], "Set U to 2 V")
        await do(typed("1.003"), "was not used", "Set U to 2 V")
        await do(["enter"], "Point 2: Type U")
        await do(typed("2.002"), "Enter accepts")
        await do(["enter"], "Finished")
    assert [point.every["U"].value for point in running.results.points] == [1.001, 2.002]


async def test_the_sweep_screen_asks_before_a_restarted_generator_comes_on():
    with simulate("generator", fast=True) as bench:
        generator = bench.instruments["generator"]
        at_reading(bench, 2, 15, generator.power_cycle)
        async with sweep_screen(sweep_on(bench)) as (do, running):
            await do([], "Point 2:", "measures this point again")
            assert not generator.channels[0].on
            await do(["enter"], "Finished")
    assert [point.every["U"].value for point in running.results.points] == pytest.approx([1, 2, 3], rel=0.03)


async def test_a_number_answers_no_prompt_of_the_lab():
    Path("lab.toml").write_text(TYPED_ONLY)
    async with lab("lab.toml", "1") as (do, _):
        await do([], "Connect the fine voltmeter")
        await do(typed("5,012"), "was not used", "Connect the fine voltmeter")
        await do(["enter"], "Set the autotransformer")
        await do(typed("5,012"), "was not used", "Set the autotransformer")
        await do(["enter"], "Readings: 0 of 3")
        await do(typed("5,012"), "1 of 3")
        await do(typed("5,013"), "2 of 3")
        await do(typed("5,012"), "The series is whole")
        await do(typed("5,014"), "was not used", "The series is whole")
