import asyncio
from contextlib import asynccontextmanager
from pathlib import Path

import pytest
from textual.widgets import Digits

from daq_uncert import monitor, simulate
from daq_uncert.acquisition.replay import play_back
from daq_uncert.evaluation.stored import stored_setup
from daq_uncert.setup.data_files import open_run
from daq_uncert.tui.monitor import MonitorApp
from tests.helpers import ROOT, screen_text, shows, write_bench, write_setup

pytestmark = pytest.mark.slow

MAINS = 'function = "acv"\nrange = 750\nfrequency = 50'


@asynccontextmanager
async def screen(setup, size=(80, 24), title="", **options):
    with monitor(setup, **options) as live:
        app = MonitorApp(live, title)
        async with app.run_test(size=size) as pilot:
            yield app, pilot, live


def has_braille(app):
    return any("\u2801" <= character <= "\u28ff" for character in screen_text(app))


@pytest.mark.parametrize("size", [(80, 24), (170, 50)])
async def test_everything_is_on_the_screen(size):
    with simulate("autotransformer", fast=True) as bench:
        async with screen(write_setup(bench.resource, keys=MAINS), size, window=30, interval=0.01) as (
            app,
            pilot,
            live,
        ):
            await shows(app, "n 30 ")
            await pilot.press("space")
            await shows(app, "PAUSED", "Type B dominates: more readings will not help.", "u_A", "u_B 2", "u_c", "k 1.")
            await shows(
                app, "Histogram of U", "34401A accuracy B rectangular", "█", "750 V range", "q Quit", "c Coverage"
            )
            await asyncio.sleep(0.5)
            result = live.results(live.collector.snapshot)["U"]
            await shows(app, result.statement)
            value, uncertainty = (digits.value for digits in app.query(Digits))
            assert result.statement.startswith(f"({value} ± {uncertainty}) V")
            assert has_braille(app)
            assert ("Allan deviation" in screen_text(app)) == (size[0] > 150)


async def test_keys():
    with simulate(fast=True) as bench:
        async with screen(write_setup(bench.resource), window=10, interval=0.005) as (app, pilot, _):
            await shows(app, "n 10 ")
            for key, *texts in [
                ("w", "window 30", "n 30 "),
                ("p", "p = 99 %"),
                ("c", "welch", "k = 2.58"),
                ("space", "PAUSED"),
                ("v", "Budget", "readings A t"),
                ("v", "Error against exact", "monte-carlo", "95 % only"),
                ("v", "Allan deviation of U"),
                ("v", "HEWLETT-PACKARD", "pause: by the user"),
                ("r", "Waiting for a valid reading"),
                ("space", "live", "n 30 "),
            ]:
                await pilot.press(key)
                await shows(app, *texts)
            await pilot.press("q")
        assert app.return_code == 0


async def test_a_step_is_noticed_and_one_key_restarts_from_it():
    with simulate("autotransformer", fast=True) as bench:
        async with screen(write_setup(bench.resource, keys=MAINS), window="all", interval=0.02) as (app, pilot, _):
            await shows(app, "n_eff")
            bench.change(level=125)
            await shows(app, "The level stepped", "Press s")
            await pilot.press("s")
            await shows(app, "U = (12", "Type B dominates")


async def test_inputs_and_outputs_each_have_their_budget():
    async with screen("power-live", (120, 40)) as (app, pilot, _):
        await shows(app, "P = (0.99", "R (100.", "Keithley 2000 accuracy", "R_V")
        await pilot.press("n", "n")
        await shows(app, "U = (9.9")


async def test_the_screen_answers_while_the_link_is_down():
    bench_file = write_bench('[instruments.m]\nmodel = "34401a"\nfaults = { at = { drop = [3] }, outage = 600 }')
    with simulate(bench_file, fast=True) as bench:
        async with screen(write_setup(bench.resource)) as (app, pilot, _):
            await shows(app, "reconnecting", "gap")
            await pilot.press("p")
            await shows(app, "p = 99 %")


async def test_typed_readings_and_text_that_stays_text():
    Path("s.toml").write_text(
        '[instruments.m]\ndriver = "fluke-179"\n[inputs."[b]U[/x]"]\ninstrument = "m"\n' + MAINS.replace("750", "600")
    )
    async with screen("s.toml", title="[red]mine[/oops]\x1b[2J") as (app, pilot, _):
        await pilot.press(*"230,4", "enter", *"203.1", "enter")
        await shows(app, "n 2 ", "[b]U[/x] = (", "[red]mine[/oops]")
        await pilot.press("u", *"2301", "enter")
        await shows(app, "n 1 ", "(230.4 ±")
        assert "beyond the range" in next(iter(app._notifications)).message
        assert "\x1b" not in screen_text(app)


async def test_a_replay_stays_on_the_screen_at_its_end():
    run = open_run(ROOT / "tests/fixtures/export-1.csv")
    with play_back(run, stored_setup(run, "", {}), speed=100) as live:
        app = MonitorApp(live, "", stay=lambda: True)
        async with app.run_test():
            await shows(app, "ENDED", "(230.1 ±", "n 3 ")
