import asyncio

import pytest

from daq_uncert.acquisition.run_options import RunOptions
from daq_uncert.procedures.sweeping import start
from daq_uncert.setup.sweeps.points import load_sweep
from daq_uncert.tui.sweep import SweepApp
from tests.helpers import shows
from tests.procedures.sweeps import write_sweep

pytestmark = pytest.mark.slow

TYPED = """[instruments.hand]
driver = "fluke-115"
[inputs.H]
instrument = "hand"
function = "dcv"
[outputs.e]
formula = "H - U"
tolerance_of = "H"
[sweep]
set = "gen.offset"
values = [1, 2]
readings = 1
"""


def test_typing_taking_back_pausing_and_repeating():
    async def work(app):
        async with app.run_test(size=(80, 24)) as pilot:
            for waited, keys in [
                ("Connect the circuit", ["enter"]),
                ("Point 1: Type H", [*"1.5", "enter"]),
                ("Enter accepts", ["u"]),
                ("Point 1: Type H", [*"1.2", "enter"]),
                ("Enter accepts", ["enter"]),
                ("Point 2: Type H", ["p"]),
                ("Paused", ["enter"]),
                ("Point 2: Type H", ["s"]),
                ("Finished", ["r"]),
                ("Point 1: Type H", [*"1.3", "enter"]),
                ("Enter accepts", ["enter"]),
                ("Finished", []),
            ]:
                await shows(app, waited, seconds=10)
                await pilot.press(*keys)
            await shows(app, "1 of 2 points", "fail", "% of the limit", seconds=10)
        app._update()  # a tick of its timer can come as the screen closes
        app._draw()

    with start(load_sweep(write_sweep(TYPED), {}), RunOptions(), fast=True, ask_first=True) as running:
        app = SweepApp(running, "A title")
        try:
            asyncio.run(work(app))
        finally:
            app.end()
    assert not app.failure
    assert [point.every["H"].value for point in running.results.points] == [1.3]
