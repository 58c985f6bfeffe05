"""Readings by input and unit. In a recording in steps, an input may have another unit in each take."""

from collections.abc import Iterator

import numpy as np

from daq_uncert.instruments.driver import UNITS
from daq_uncert.recordings.run import Chunk, Run


def by_input_and_unit(run: Run, chunk: Chunk) -> Iterator[tuple[str, str, Chunk]]:
    stretches = np.searchsorted([stretch.readings for stretch in run.stretches], chunk.position) - 1
    for number in np.unique(stretches).tolist():
        definition = run.takes[run.stretches[number].take - 1].definition if number >= 0 else run.definition
        for index, part in chunk.where(stretches == number).by_input():
            name = run.names[index]
            yield name, UNITS[definition.channels[name].settings.function or ""], part
