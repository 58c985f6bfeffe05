"""How much of a recording a store has, kept beside it. Losing that only means that all is sent again."""

import hashlib
import json
import math
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from daq_uncert.core.errors import InputError
from daq_uncert.core.files import replacing
from daq_uncert.core.messages import Message
from daq_uncert.recordings.live_reader import Place
from daq_uncert.recordings.run import Run


class Cursor:
    """How far a recording has been sent.

    The store has the readings and withdrawals up to `place`, and the results up to the time `results`.
    """

    def __init__(self, path: Path | None, say: Callable[[str], None]) -> None:
        self.place, self.results = Place(), -math.inf
        self._path, self._say = path, say

    def open(self, run: Run) -> None:
        """From the start, unless the file is about this very run."""
        self.place, self.results = Place(run.definition.started), -math.inf
        with suppress(OSError, ValueError, TypeError, LookupError):
            kept = json.loads(self._path.read_bytes()) if self._path else {}
            place = Place._make(type(usual)(kept[key]) for key, usual in Place()._asdict().items())
            if min(place.position, place.withdrawals) >= 0 and place.is_in(run):
                self.place, self.results = place, float(kept.get("results", -math.inf))

    def save(self) -> None:
        if self._path is None:
            return
        kept = self.place._asdict() | ({"results": self.results} if math.isfinite(self.results) else {})
        try:
            with replacing(self._path) as draft:
                draft.write_text(json.dumps(kept), encoding="utf-8")
        except InputError as error:
            self._path = None
            self._say(
                Message("After a restart everything will be sent again, which does no harm: {error}", error=error)
            )


def cursor_path(recording: Path, *purpose: object) -> Path:
    """Each store, bench name and period has its own."""
    digest = hashlib.sha256(ascii(purpose).encode()).hexdigest()[:8]
    return Path(f"{recording}.{digest}.published")
