import numpy as np
import pytest

from daq_uncert.evaluation.traces import Bands, LiveBands


@pytest.mark.parametrize(("earlier", "looks_every"), [(0, 10_000), (0, 37), (5001, 500)])
def test_merged_periods_lose_no_extreme(earlier, looks_every):
    """However often the screen looks, and however many of the periods come from before the run was resumed."""
    values = np.random.default_rng(1).normal(size=9001)
    periods = [(index, index + 1, value, value - 1, value + 1) for index, value in enumerate(values)]
    live = LiveBands(Bands.of(periods[:earlier]))
    for index, period in enumerate(periods[earlier:]):
        live.add(*period)
        if index % looks_every == 0:
            live.now()
    bands, fours = live.now(), np.arange(0, len(values), 4)
    assert bands.start.tolist() == fours.tolist()
    assert bands.end[-1] == 9001
    assert (bands.least == np.minimum.reduceat(values, fours)).all()
    assert (bands.high == np.maximum.reduceat(values, fours) + 1).all()
    assert bands.mean[:-1] == pytest.approx(values[:-1].reshape(-1, 4).mean(axis=1))
