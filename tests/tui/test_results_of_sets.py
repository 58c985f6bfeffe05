import pytest

from tests.helpers import shows, write_setup
from tests.tui.test_monitor_screen import screen

pytestmark = pytest.mark.slow


async def test_an_output_plots_each_pairs_result():
    async with screen("power-live", averaging="results") as (app, _, _):
        await shows(app, "Each result, mean and ± U in W", "Histogram of P")


async def test_a_reading_is_typed_with_its_unit():
    setup = write_setup("manual", 'driver = "fluke-115"', 'function = "dcv"\nrange = 0.6')
    async with screen(setup) as (app, pilot, live):
        await pilot.press(*"85,3", "space", *"mV", "enter")
        await shows(app, "0.0853 V")
        assert not live.collector.snapshot.paused
