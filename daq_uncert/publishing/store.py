"""Writing to a store that may be down or busy, and taking points out of it again."""

import json
import math
import random
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from email.utils import parsedate_to_datetime
from urllib.parse import urlencode

from daq_uncert.core.messages import Message, joined
from daq_uncert.publishing.endpoint import EXAMPLE, TOKEN_VARIABLE, Endpoint, StoreError, StoreReply
from daq_uncert.publishing.lines import GOOD, StoreSeries, line

BATCH = 5000  # lines, as InfluxDB's manual advises
_FIRST_WAIT, _LONGEST_WAIT, _LONGEST_ASKED = 0.5, 10.0, 3600.0
_ADVICE = {
    401: Message("Check {variable}.", variable=TOKEN_VARIABLE),
    403: Message("Check {variable}.", variable=TOKEN_VARIABLE),
    404: Message("The database must exist, and the URL be its write endpoint, such as {example}.", example=EXAMPLE),
}


class StoreDownError(StoreError):
    """The store stayed down or busy for longer than the patience allows."""

    exit_status = 3


class Store:
    """A time-series store that lines are sent to.

    A store that is down or busy is tried again for `patience` seconds. `say` gets remarks for the person.
    """

    def __init__(self, endpoint: Endpoint, say: Callable[[str], None], patience: float = math.inf) -> None:
        self.endpoint, self._say, self._patience = endpoint, say, patience
        self._deletes = self._has_declined = False

    def write(self, lines: Sequence[str]) -> None:
        for start in range(0, len(lines), BATCH):
            reply = self._post("\n".join(lines[start : start + BATCH]) + "\n", "text/plain; charset=utf-8")
            if not 200 <= reply.status < 300:
                message, advice = self.endpoint.message_in(reply), _ADVICE.get(reply.status, "")
                refusal = Message("{endpoint} refused the data: {reason}.", endpoint=self.endpoint, reason=message)
                raise StoreError(joined(" ", [refusal, advice]))
            if reply.headers.get_content_type() == "text/html" and reply.text.strip():
                raise StoreError(
                    "{endpoint} answered with a web page, so it is no write endpoint.", endpoint=self.endpoint
                )
            version = reply.headers.get("X-Influxdb-Version", "").lstrip("v")
            self._deletes = version.startswith("1.") and self.endpoint.parts.path.endswith("/write")

    def withdraw(self, series: StoreSeries, stamps: Sequence[int], status: str) -> None:
        """Line protocol cannot delete, so the points get another status. InfluxDB 1 is then asked to delete them."""
        self.write([line(series, {"status": status}, stamp) for stamp in stamps])
        if self._deletes and not self._has_declined:
            try:
                self._delete(series, min(stamps), max(stamps))
            except StoreDownError:
                raise
            except StoreError as error:
                self._has_declined = True
                self._say(
                    Message(
                        "Withdrawn points stay in the store, marked by their status. It will not delete: {error}.",
                        error=error,
                    )
                )

    def _delete(self, series: StoreSeries, first: int, last: int) -> None:
        """Not if a good point lies between, as one of another run under the same names might."""
        tags = " AND ".join(f'"{tag}" = ${tag}' for tag in series.tags)
        points = f"FROM {series.measurement} WHERE {tags} AND time >= {first} AND time <= {last}"
        if "series" not in self._query(f"SELECT status {points} AND status = '{GOOD}' LIMIT 1", series):
            self._query(f"DELETE {points}", series)

    def _query(self, statement: str, series: StoreSeries) -> dict[str, object]:
        form = urlencode({"q": statement, "params": json.dumps(series.tags)})
        path = self.endpoint.parts.path.removesuffix("write") + "query"
        reply = self._post(form, "application/x-www-form-urlencoded", path)
        with suppress(ValueError, LookupError, TypeError):
            answer: dict[str, object] = json.loads(reply.text)["results"][0]
            if "error" not in answer:
                return answer
        raise StoreError(self.endpoint.message_in(reply))

    def _post(self, body: str, content_type: str, path: str | None = None) -> StoreReply:
        deadline, wait = time.monotonic() + self._patience, _FIRST_WAIT
        while _may_pass(reply := self.endpoint.post(body, content_type, path)):
            trouble = f"{self.endpoint} {'is busy or failing' if reply.status else 'cannot be reached'}"
            trouble += f": {self.endpoint.message_in(reply)}."
            # Benches that lost the store together should not all come back at one instant.
            pause = max(wait * random.uniform(0.75, 1), _asked_wait(reply))
            if time.monotonic() + pause > deadline:
                raise StoreDownError(
                    "{trouble} Nothing is lost: publish again, or keep trying with --follow.", trouble=trouble
                )
            if wait == _FIRST_WAIT:
                self._say(Message("{trouble} Trying again.", trouble=trouble))
            time.sleep(pause)
            wait = min(2 * wait, _LONGEST_WAIT)
        if wait > _FIRST_WAIT:
            self._say(Message("The store answers again."))
        return reply


def _may_pass(reply: StoreReply) -> bool:
    return reply.status in (0, 429) or reply.status >= 500


def _asked_wait(reply: StoreReply) -> float:
    """Retry-After is in seconds, or a date."""
    asked = reply.headers.get("Retry-After", "").strip()
    with suppress(ValueError):
        seconds = float(asked) if asked[:1].isdigit() else parsedate_to_datetime(asked).timestamp() - time.time()
        return min(seconds, _LONGEST_ASKED)
    return 0.0
