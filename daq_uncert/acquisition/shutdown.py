"""Stopping at once, from any thread, with every source's output going off."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from daq_uncert.core.errors import InstrumentError
from daq_uncert.core.messages import Message
from daq_uncert.instruments.failures import LINK_FAILURES, Cancelled, SourceAdjustedError, SourceChangedError
from daq_uncert.instruments.readback import SettingsChangedError
from daq_uncert.instruments.roles import Source

_STAYS_OFF = Message("The output is not switched on again unasked.")


class Shutdown:
    """The signal to stop. Triggering it cancels every wait for an instrument, and only then sets `event`.

    So a reading that ends uncancelled was taken before any output went off.
    """

    def __init__(self) -> None:
        self.event = threading.Event()
        self._cancels: list[threading.Event] = []
        self._once = threading.Lock()
        self._part: Shutdown | None = None

    @property
    def has_begun(self) -> bool:
        """True from before the first wait is cancelled, and so a moment before `event` is set."""
        return self._once.locked()

    def new_cancel(self) -> threading.Event:
        """An event for an instrument's waits, which triggering sets."""
        self._cancels.append(cancel := threading.Event())
        return cancel

    def part(self, cancels: list[threading.Event]) -> "Shutdown":
        """The shutdown of one step, which leaves the outputs on. This one triggers it too, until the next is made."""
        self._part = part = Shutdown()
        part._cancels = cancels
        for cancel in cancels:
            cancel.clear()
        if self.has_begun:
            part.trigger()
        return part

    def trigger(self) -> None:
        """Returns at once. A second call cancels nothing, since by then the sessions are busy closing."""
        if self._once.acquire(blocking=False):
            try:
                for cancel in self._cancels:
                    cancel.set()
                if part := self._part:
                    part.trigger()
            finally:
                self.event.set()


class GuardedOutput:
    """A source, with a thread that does nothing but wait for the shutdown and then switch the source off.

    `interrupted` says that its link has failed, and that it has not since been found as it was set. With
    `check_at_the_shutdown`, its settings are read back once it is off. One that `is_also_read` stays open after that,
    for the last check of its readings.
    """

    def __init__(self, source: Source, shutdown: Shutdown) -> None:
        self.source, self._shutdown = source, shutdown
        self.interrupted = self.check_at_the_shutdown = self.is_also_read = self._held_to_the_end = False
        self._cancel = source.session.cancel
        self._in_use, self._next_in_line, self._done = threading.Lock(), threading.Lock(), threading.Event()
        self._left_out_of_step_by: threading.Event | None = None
        self._failure: str | None = Message("its output may STILL BE ON. Switch it off by hand.")
        threading.Thread(target=self._close_at_the_shutdown, name="output", daemon=True).start()

    @contextmanager
    def use(self) -> Iterator[Source]:
        """The only way to send it commands, so that nothing can switch it on again after the shutdown."""
        with self.turn(self._cancel):
            yield self.source

    @contextmanager
    def turn(self, cancel: threading.Event) -> Iterator[None]:
        """Have the instrument's link alone, with `cancel` ending its waits.

        A source that is also read has two users, each with an event of its own. So cancelling a reading never cancels a
        check of the output, or switching it off.
        """
        is_a_reader = cancel is not self._cancel
        if is_a_reader and self._shutdown.has_begun and not cancel.is_set():
            self._done.wait()  # its last check must not hold the output up
        with self._next_in_line, self._in_use:
            pass  # a lock is not fair: without this queue, a busy reader could keep the checks out for ever
        with self._in_use:
            if self._shutdown.has_begun and not (is_a_reader and self._done.is_set()):
                raise Cancelled
            self.source.session.cancel = cancel
            try:
                self._get_in_step(cancel)
                yield
            except Cancelled:
                self._left_out_of_step_by = cancel
                raise
            except LINK_FAILURES:
                self._left_out_of_step_by, self.interrupted = cancel, True
                raise
            finally:
                self.source.session.cancel = self._cancel

    def check(self) -> None:
        """Require the source to be as it was set, reconnecting after an interruption. Nothing is set again."""
        with self.use() as source:
            if self.interrupted:
                source.session.reopen()
                source.session.go_remote()
                if source.confirmed is None:
                    raise SourceChangedError(
                        "its link was lost while it was being set. {stays_off}", stays_off=_STAYS_OFF
                    )
            try:
                source.verify()
            except SettingsChangedError as change:
                if not self.interrupted and source.is_switched_on():
                    raise SourceAdjustedError("{change} Was it changed at the panel?", change=change) from None
                causes = Message("Was it changed at the panel? A loss of power has the same effect.")
                raise SourceChangedError(
                    "{change} {causes} {stays_off}", change=change, causes=causes, stays_off=_STAYS_OFF
                ) from None
            self.interrupted = False

    def held_to_the_end(self) -> bool:
        """After the shutdown: waits until it is off, and says whether it still had its link and its settings."""
        self._done.wait()
        return self._held_to_the_end

    def outcome(self) -> str | None:
        """After the shutdown: waits until it is off, or says why it may not be."""
        self._done.wait()
        return self._failure and f"{self.source.session.label}: {self._failure}"

    def _get_in_step(self, user: threading.Event) -> None:
        """A late reply to the other user's query must not be taken for this user's. Each mends its own failures."""
        culprit, self._left_out_of_step_by = self._left_out_of_step_by, None
        if culprit is None or culprit is user:
            return
        if self.interrupted:
            self.source.session.reopen()
            self.source.session.go_remote()
        else:
            self.source.session.resynchronise()

    def _close_at_the_shutdown(self) -> None:
        self._shutdown.event.wait()
        try:
            with self._in_use:
                self._cancel.clear()
                try:
                    self._held_to_the_end = self._switch_off_for_good()
                finally:
                    if not self.is_also_read:
                        self.source.session.close()
            self._failure = None
        except InstrumentError as error:
            self._failure = Message("its output may STILL BE ON. Switch it off by hand. ({error})", error=error)
        finally:
            self._done.set()

    def _switch_off_for_good(self) -> bool:
        """Switch off, over a fresh link if need be. Fails only where the output may still be on.

        Returns whether the link had held, and the settings too if they are to be checked. A loss of power shows in
        either.
        """
        source = self.source
        settings, check = source.confirmed, self.check_at_the_shutdown
        try:
            source.send_off()  # first of all, since even a link that is out of step carries a command
            source.session.resynchronise()
            source.switch_off()
        except InstrumentError:
            source.session.reopen()
            source.switch_off()
            return False
        if not (check and settings and source.has_switch):  # without a switch, going off has replaced the settings
            return True
        try:
            return source.has_settings(settings)
        except InstrumentError:
            return False
