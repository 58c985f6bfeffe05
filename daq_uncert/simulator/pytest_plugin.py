"""The `simulated_bench` fixture. Every pytest beside this package loads this, so it imports nothing heavy."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from os import PathLike
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from daq_uncert.simulator.serving import Simulation


@pytest.fixture
def simulated_bench() -> Iterator[Callable[..., "Simulation"]]:
    """Call it as `daq_uncert.simulate`, to serve a bench until the test ends. It is `fast` unless told otherwise."""
    from daq_uncert.simulator.serving import simulate

    with ExitStack() as stack:

        def start(bench: str | PathLike[str] = "34401a", *, fast: bool = True, **options: Any) -> "Simulation":
            return stack.enter_context(simulate(bench, fast=fast, **options))

        yield start
