"""The settings that change an instrument's numbers, and that its last user may have left on."""

from functools import partial

from daq_uncert.simulator.scpi import ScpiError, VirtualInstrument

_SWITCH = {"ON": "1", "OFF": "0"}


class Modes:
    """The state of an instrument's modes, such as null, hold or burst, with the reply that each gives.

    A name may end in a function, as "null/dcv" does, where each function has a setting of its own.
    """

    def __init__(self) -> None:
        self.active: dict[str, str] = {}
        self._replies: dict[str, tuple[str, str]] = {}

    @property
    def names(self) -> list[str]:
        return sorted({name.partition("/")[0] for name in self._replies})

    def add(self, name: str, off: str = "0", on: str = "1") -> None:
        """`off` is the reply in the harmless state, and `on` one in any other."""
        self._replies[name] = off, on

    def offer(self, instrument: VirtualInstrument, name: str, header: str) -> None:
        """Give the instrument a mode's command and its query."""
        instrument.on(header, partial(self.set, name))
        instrument.on(f"{header}?", lambda _: self.get(name))

    def set(self, name: str, argument: str) -> None:
        off, on = self._replies[name]
        if isinstance(_stem(off), float) and not isinstance(_stem(argument), float):
            raise ScpiError(-224, "Illegal parameter value")
        if _stem(argument) == _stem(off):
            self.active.pop(name, None)
        else:
            self.active[name] = on if _stem(argument) == _stem(on) else argument

    def get(self, name: str) -> str:
        return self.active.get(name, self._replies[name][0])

    def press(self, *names: str) -> None:
        """Turn these on, as at the front panel."""
        self.active |= {name: on for name, (_, on) in self._replies.items() if name.partition("/")[0] in names}

    def release(self, *names: str) -> None:
        self.active = {name: reply for name, reply in self.active.items() if name.partition("/")[0] not in names}

    def is_on(self, name: str, function: str = "") -> bool:
        return name in self.active or f"{name}/{function}" in self.active


def _stem(word: str) -> str | float:
    word = word.strip("\"'").upper()
    try:
        return float(_SWITCH.get(word, word))
    except ValueError:
        return word[:3]
