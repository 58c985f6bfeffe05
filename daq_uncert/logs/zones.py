"""Time zones, as users name them."""

import re
from datetime import UTC, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

from daq_uncert.core.errors import InputError

_OFFSET = re.compile(r"(?:UTC|GMT)?\s*([-+−])(\d\d?)(?::?([0-5]\d))?", re.IGNORECASE)


def parse_zone(name: str) -> tzinfo:
    """An IANA name, UTC or an offset.

    >>> print(parse_zone("Europe/Warsaw"), parse_zone("utc"), parse_zone("-03:30"))
    Europe/Warsaw UTC UTC-03:30
    """
    name = name.strip()
    if name.upper() in ("UTC", "Z", "GMT"):
        return UTC
    try:
        if offset := _OFFSET.fullmatch(name):
            span = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
            return timezone(span if offset[1] == "+" else -span)
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise InputError(
            "unknown time zone {name!r}. Give a name such as Europe/Warsaw, UTC, or an offset such as +01:00.",
            name=name,
        ) from None
