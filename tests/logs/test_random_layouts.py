"""Known series, written in random combinations of layouts, come back right or are refused."""

import json
import random
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta, timezone

import numpy as np
import pytest

from daq_uncert import InputError
from daq_uncert.logs.parse_report import ParseReport
from daq_uncert.logs.reader import LogOptions, read_log

STAMPS = {
    "iso": lambda t: f"{t:%Y-%m-%dT%H:%M:%S}",
    "fraction after a colon": lambda t: f"{t:%Y-%m-%d %H:%M:%S}:000",
    "points": lambda t: f"{t:%d.%m.%Y %H:%M:%S}",
    "day first": lambda t: f"{t:%d/%m/%Y-%H:%M:%S}",
    "month first": lambda t: f"{t.month}/{t.day}/{t:%Y %I:%M:%S} {'AM' if t.hour < 12 else 'PM'}",
    "no seconds": lambda t: f"{t:%Y-%m-%d %H:%M}",
    "time of day": lambda t: f"{t:%H:%M:%S}",
    "offsets": lambda t: t.replace(tzinfo=UTC).astimezone(timezone(timedelta(hours=1 + t.minute // 30))).isoformat(),
    "epoch": lambda t: f"{t.replace(tzinfo=UTC).timestamp():.0f}",
}


@dataclass
class Written:
    """`volts` and `seconds` are the truth. `asks` says that the file holds a second series, and no option chooses."""

    text: str = ""
    options: dict = field(default_factory=dict)
    volts: list = field(default_factory=list)
    seconds: list = field(default_factory=list)
    asks: bool = False


class Writer:
    def __init__(self, seed):
        self.random = draw = random.Random(seed)
        self.count = draw.choice([4, 5, 8, 13, 40])
        self.level = draw.choice([0.6, 4.98, 12.3, 230.2, -1.5])
        self.start = datetime(2025, draw.randint(1, 12), draw.randint(1, 28), draw.choice([9, 23]), 55)
        self.step = draw.choice([60, 120, 600])
        self.stamp = draw.choice([None, *STAMPS])
        self.prefix = draw.choice(["", "m"])
        self.comma = False
        self.out = Written(options={"unit": "V"})

    def chance(self, probability=0.3):
        return self.random.random() < probability

    def number(self, volts, prefix):
        return (f"{volts * 1000:.1f}" if prefix else f"{volts:.4f}").replace(".", "," if self.comma else ".")

    def reading(self, row, prefix, odd_cells):
        """A cell of the series, whose truth is noted."""
        if odd_cells and self.chance(0.1) and row < self.count - 3:
            return self.random.choice(odd_cells)
        self.out.volts.append(round(self.level * (1 + self.random.gauss(0, 0.002)), 4))
        self.out.seconds.append(row * self.step)
        return self.number(self.out.volts[-1], prefix)

    def other(self, prefix):
        return self.number(0.66 * self.level * (1 + self.random.gauss(0, 0.002)), prefix)

    def time(self, row):
        return STAMPS[self.stamp](self.start + timedelta(seconds=row * self.step))

    def choose(self, **options):
        self.out.asks = self.chance()
        self.out.options |= {} if self.out.asks else options

    def table(self):
        draw = self.random
        mark = draw.choice([",", ";", "\t", "|", "  "])
        self.comma = mark != "," and self.chance(0.5)
        spaced = mark == "  "
        place = draw.choice(["heading", "cells", "column"] + ["second heading"] * (not spaced))
        headed = place in ("heading", "second heading") or self.chance(0.7)
        second = draw.choice([None, None, "channel", "block", "column"])
        counter = self.chance(0.6)
        odd = ["OL", "9.9E37".replace(".", "," if self.comma else "."), "NaN"] + ["", "1.2x3"] * (not spaced)
        name = draw.choice(["U [{}V]", "Voltage ({}V)", "U_{}V", "Voltage {}V"]) if place == "heading" else "Voltage"
        name = name.format(self.prefix)

        def cells(number, time, channel, value, unit, extra):
            keys = [number] * counter + [time] * bool(self.stamp) + [channel] * (second == "channel")
            return [*keys, value, *[unit] * (place == "column"), *[extra] * (second == "column")]

        def row(index, channel, value, prefix):
            unit = draw.choice(["{}V", "DC{}V", "{}V DC"][: 2 if spaced else 3]).format(prefix)
            value += f" {prefix}V" * (place == "cells" and value[-1:].isdigit() and "E" not in value)
            count = str(index + 1 + (index > 2) * gap)
            return cells(count, self.stamp and self.time(index), channel, value, unit, self.other(""))

        def varying():
            return self.prefix if place in ("heading", "second heading") else draw.choice(["", "m"])

        gap, channels = self.chance(), draw.choice([("101", "102"), ("front", "rear"), ("CH1", "CH2")])
        heading = [
            cells(draw.choice(["No.", "Sample", "#"][: 2 if spaced else 3]), "Time", "Channel", name, "Unit", "Aux")
        ]
        heading += [cells("", "", "", f"{self.prefix}V", "", "")] * (place == "second heading")
        heading *= headed
        lines = [["Logger 7"], ["Operator", "Kim"], ["Gain", "10"], []][: draw.randrange(5)] * (headed and not spaced)
        lines += [["Resistor A"]] * (second == "block") + heading
        for index in range(self.count):
            prefix = varying()
            value = self.reading(index, prefix, odd)
            lines.append(row(index, channels[0], value, prefix))
            if second == "channel":
                lines.append(row(index, channels[1], self.other(prefix), prefix))
            elif index == 1 and not spaced and len(lines[-1]) > 1 and self.chance(0.2):
                lines[-1] += ["", "Mean", self.other("")]
            if index == 2:
                lines += draw.choice([[], [], [], heading, [[]], [["# restarted"]], [["paused"]]])
        if self.chance():
            lines += [[]] * self.chance() + [[draw.choice(["Mean", "Sdev", "Max"]), self.other("")]]
        if second == "block":
            lines += [[]] * self.chance(0.5) + [["Resistor B"], *heading]
            lines += [
                row(index, "", self.other(self.prefix), self.prefix) for index in range(draw.choice([3, self.count]))
            ]
            self.choose(table=1)
        position = counter + bool(self.stamp) + (second == "channel")
        if second == "channel":
            self.choose(where=[f"{position}={channels[0]}"])
        if second == "column":
            self.out.options["column"] = name if headed else position + 1
        width = max(map(len, lines)) * (not spaced and self.chance())
        self.out.text = "".join(mark.join(line + [""] * (width - len(line))) + "\n" for line in lines)

    def labelled(self):
        draw = self.random
        self.stamp = draw.choice([None, "time of day", "iso"])
        equals, between = draw.choice([": ", ":", " = ", "="]), draw.choice(["\n", ",", "\t", " ", "; "])
        lines = ["Booting"] * self.chance()
        for index in range(self.count):
            before = f"{self.time(index)} -> " if self.stamp else ""
            pairs = [
                f"Supply{equals}{self.reading(index, self.prefix, ['OL', 'nan'])} {self.prefix}V",
                f"Sense{equals}{self.other('')} V",
            ]
            lines.append(before + (between + before * (between == "\n")).join(pairs))
        self.choose(column="Supply")
        self.out.text = "\n".join(lines)

    def json_lines(self):
        self.stamp = self.stamp or "iso"
        for index in range(self.count):
            value = json.loads(self.reading(index, self.prefix, ["null"]))
            inner = {f"supply_{self.prefix}V": value, "sense_V": float(self.other(""))}
            self.out.text += json.dumps({"time": self.time(index), "adc": inner}) + "\n"
        self.choose(column=f"supply_{self.prefix}V")

    def row(self):
        self.stamp, mark = None, self.random.choice([",", ";", "\t"])
        self.comma = mark != "," and self.chance(0.5)
        values = [self.reading(index, self.prefix, ["OL"] * (self.count > 5)) for index in range(self.count)]
        counts = [["No.", *map(str, range(1, self.count + 1))]] * self.chance(0.5)
        self.out.text = "\n".join(map(mark.join, [*counts, [f"U [{self.prefix}V]", *values]]))


def written(seed):
    writer = Writer(seed)
    writer.random.choice([writer.table] * 7 + [writer.labelled, writer.json_lines, writer.row])()
    return writer.out


def is_read(case):
    """Whether it is read. Whatever is read must be right."""
    parse_report = ParseReport()
    try:
        log = read_log(case.text, LogOptions(**case.options), parse_report)
    except InputError:
        return False
    assert not case.asks, case
    assert log.values.tolist() == pytest.approx(case.volts, rel=1e-12), case
    if log.times is None:
        assert log.untimed, case
    else:
        assert (log.times - log.times[0]).tolist() == pytest.approx(np.subtract(case.seconds, case.seconds[0])), case
    placed = np.sort(np.concatenate(list(parse_report.places().values())))
    assert placed.tolist() == list(range(len(parse_report.layout.text.splitlines()))), case
    return True


def test_random_layouts_give_the_right_series_or_a_refusal():
    cases = [written(seed) for seed in range(300)]
    answerable = [is_read(case) for case in cases if not case.asks]
    assert not any(is_read(case) for case in cases if case.asks)
    assert np.mean(answerable) > 0.97  # refusing everything would be safe too
