"""The open instruments of a run. Whatever ends the run, sources go off and meters go back to local."""

import atexit
import re
import threading
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import Self

from daq_uncert.acquisition.process_endings import exiting_on_signals, on_console_close
from daq_uncert.acquisition.shutdown import GuardedOutput, Shutdown
from daq_uncert.acquisition.staying_awake import staying_awake
from daq_uncert.core.errors import InstrumentError, unknown
from daq_uncert.core.files import is_path
from daq_uncert.core.messages import Message, joined
from daq_uncert.instruments.catalogue import load_driver
from daq_uncert.instruments.driver import Driver
from daq_uncert.instruments.kinds import KINDS, require_kind
from daq_uncert.instruments.links.base import Address
from daq_uncert.instruments.roles import Connection, Instrument, Source
from daq_uncert.instruments.tables import InstrumentTable, MeterTable
from daq_uncert.instruments.trace import Trace
from daq_uncert.simulator.description import BenchDescription, load_bench
from daq_uncert.simulator.serving import Simulation, serve

_SIMULATED = re.compile(r"sim:(.+?)(?:/([^/\\.]+))?", re.IGNORECASE)
_CONSOLE_SECONDS = 4.5


class OpenInstruments:
    """Everything that a run has opened, to be closed at any ending.

    A resource written `sim:BENCH/INSTRUMENT` starts that bench in this process.
    """

    def __init__(
        self, folder: Path = Path(), trace: Path | None = None, seed: int | None = None, fast: bool = False
    ) -> None:
        self.benches: dict[str, Simulation] = {}
        self._folder, self._seed, self._fast = folder, seed, fast
        self._cleanup = ExitStack()
        self.shutdown, self._closed = Shutdown(), threading.Event()
        self._outputs: list[GuardedOutput] = []
        self._closers: dict[Connection, Callable[[], None]] = {}
        self._trace = self._cleanup.enter_context(closing(Trace(trace))) if trace else None
        atexit.register(self.close)
        self._cleanup.enter_context(exiting_on_signals(self.shutdown.trigger))
        self._cleanup.enter_context(staying_awake())
        self._cleanup.enter_context(on_console_close(self._shutdown_and_wait))
        self._cleanup.callback(self._closed.set)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def open(self, table: InstrumentTable) -> Instrument:
        """Connect to an instrument of the table's kind. Nothing is set."""
        session, driver = self.connect(table, table.kind)
        return KINDS[table.kind].create(session, driver, table)

    def connect(self, address: Address, kind: str | None) -> tuple[Connection, Driver]:
        """Open the line to an instrument of this kind. With no `kind`, any that answers *IDN? will do."""
        driver = load_driver(address.driver, self._folder) if address.driver else None
        if driver and kind:
            require_kind(driver, kind)
        session, driver = KINDS[kind or MeterTable.kind].connect(self._reached_at(address), driver, self._trace)
        session.label, session.cancel = address.label, self.shutdown.new_cancel()
        self._closers[session] = session.close
        if kind:
            require_kind(driver, kind)
        return session, driver

    def guard(self, instrument: Instrument) -> GuardedOutput:
        """From now on this source goes off at any ending."""
        if not isinstance(instrument, Source):
            raise TypeError(f"The {instrument.driver.model} has a source's table, but not all of the role Source.")
        self._outputs.append(GuardedOutput(instrument, self.shutdown))
        return self._outputs[-1]

    def on_close(self, session: Connection, closer: Callable[[], None]) -> None:
        """Close the session in this way, once every source is off."""
        self._closers[session] = closer

    def bench(self, name: str, description: BenchDescription | None = None) -> Simulation:
        """The simulated bench of this name, started at its first use."""
        if name not in self.benches:
            described = description or load_bench(str(self._folder / name) if is_path(name) else name)
            self.benches[name] = self._cleanup.enter_context(serve(name, described, self._seed, self._fast))
        return self.benches[name]

    def close(self) -> None:
        """Close everything, sources first. Fails only if one of them may still be on."""
        atexit.unregister(self.close)
        with self._cleanup:
            failures = self._switch_off()
            while self._closers:
                self._closers.popitem()[1]()
        if failures:
            raise InstrumentError(joined(" ", failures))

    def _reached_at(self, address: Address) -> Address:
        """The address itself, or where a simulated instrument is served."""
        if not (match := _SIMULATED.fullmatch(address.resource or "")):
            return address
        resources = self.bench(match[1]).resources
        if (name := match[2] or next(iter(resources))) not in resources:
            raise unknown(Message("instrument on the bench {bench}:", bench=match[1]), name, resources)
        return address.model_copy(update={"resource": resources[name], "gpib_address": None})

    def _switch_off(self) -> list[str]:
        while True:
            with suppress(KeyboardInterrupt, SystemExit):  # a second Ctrl-C must not leave an output on
                self.shutdown.trigger()
                return [failure for output in self._outputs if (failure := output.outcome())]

    def _shutdown_and_wait(self) -> None:
        """The process ends when this returns, so give its own thread the time to close everything."""
        self.shutdown.trigger()
        self._closed.wait(_CONSOLE_SECONDS)
