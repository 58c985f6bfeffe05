"""A column, and what it can be taken for."""

import re
from enum import StrEnum
from typing import NamedTuple

from daq_uncert.logs.columns.heading_units import HeadingUnit
from daq_uncert.logs.tables.table import Heading


class Role(StrEnum):
    """What a column holds. Each value is the wording that messages and `--explain` use."""

    READING = "readings"
    INDEX = "a counter"
    TIME = "times"
    CLOCK = "dates or clock times"
    DATE_PART = "a part of the date or time"
    CHANNEL = "a channel, mode or name"
    SETTING = "a setting"
    UNIT = "units"
    STATUS = "a status"
    SIDE = "cells beside the table"
    TEXT = "text"
    EMPTY = "nothing"


KEYS = (Role.INDEX, Role.TIME, Role.CLOCK, Role.DATE_PART)  # these tell one row from the next


class Column(NamedTuple):
    """One column of a table: its place, its heading and unit, and what it was taken for."""

    position: int  # in its sheet, from 0
    number: int  # as a user counts it
    heading: Heading
    unit: HeadingUnit
    role: Role
    counts_up: bool = False  # its numbers are whole and never fall, so its name alone must not get it chosen
    incidental: bool = False  # it may hold readings, but more likely goes with another column's
    keyed: bool = False  # it is a label or a key, and has no place that a user could count

    @property
    def name(self) -> str:
        return self.heading.name

    def __str__(self) -> str:
        if self.keyed:
            return repr(self.name)
        return f"{self.number} ({self.name})" if self.name else str(self.number)


def bare(name: str) -> str:
    return re.sub(r"\s*[(\[].*[)\]]\s*$", "", name).strip(" .:=").casefold()
