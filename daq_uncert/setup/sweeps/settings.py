"""What a point's settings do to the setup's keys, and what follows from them."""

import re
from collections.abc import Collection, Iterable, Mapping
from copy import deepcopy
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from daq_uncert.core.errors import InputError, located, unknown
from daq_uncert.core.messages import Message
from daq_uncert.instruments import kinds
from daq_uncert.instruments.catalogue import load_driver
from daq_uncert.instruments.driver import Driver
from daq_uncert.instruments.functions import function_named
from daq_uncert.instruments.generators.signal import Signal
from daq_uncert.instruments.generators.table import GeneratorTable
from daq_uncert.instruments.links.base import TYPED
from daq_uncert.instruments.tables import InstrumentTable
from daq_uncert.metrology.quantities import prefixes
from daq_uncert.setup.instrument_table import named_table
from daq_uncert.setup.sweeps.table import PointKeys, SweepTable, Value

Keys = dict[str, Any]
_MAY_BE_A_PART = "load"  # a generator's setting, but also a likely name for a resistor
_OF_A_METER = ("function", "range", "resolution", "frequency", "nplc", "rate", "ac_filter", "gate", "temperature")
_SECTIONS = ("instruments", "inputs", "outputs")
_SWEEPABLE = {
    "inputs": (*_OF_A_METER, "value", "correction", "accuracy", "limit", "u", "expanded", "tolerance"),
    "outputs": ("tolerance",),
}
_NEVER_BY_HAND = ("function", "range", "resolution", "nplc", "ac_filter", "accuracy", "tolerance")
_MISTYPED = 0.8  # difflib's likeness, as of five letters with two exchanged
_HEADROOM = 1.05


class PointSettings:
    """The setup's `keys` at one point of a sweep. `by_hand` is what the operator must set, of all that is `set`."""

    def __init__(self, base: Keys, given: Mapping[str, Value], unit: str, folder: Path) -> None:
        self.keys, self.set, self._folder = deepcopy(base), given, folder
        self.by_hand: list[str] = []
        self.units: dict[str, str] = {}
        for key, value in given.items():
            if "." in key and key not in self._tables("inputs"):
                self._set_key(key, value)
            else:
                self._set_by_hand(key, value, self._bare_unit(key, unit))
        self.by_hand += [key for name in self._calibrators() if (key := f"{name}.frequency") in given]
        self._follow_the_frequency()
        self._follow_the_level()

    def _tables(self, section: str) -> dict[str, Keys]:
        """Whatever is not a table is left for the setup's own checks."""
        tables = self.keys.get(section)
        if not isinstance(tables, dict):
            return {}
        return {name: table for name, table in tables.items() if isinstance(table, dict)}

    def _sweepable(self, section: str, owner: str) -> Collection[str]:
        """The keys that a point may set in one table."""
        if section == "instruments":
            return _table_class(self._tables(section)[owner]).sweepable
        return _SWEEPABLE[section]

    def _set_key(self, key: str, value: Value) -> None:
        owner, _, field = key.rpartition(".")
        section = self._section_of(key, owner, field)
        table = self._tables(section)[owner]
        if section == "instruments":
            source = _table_class(table)
            for replaced in source.keys_replaced_by(field, value):
                if f"{owner}.{replaced}" not in self.set:
                    table.pop(replaced, None)
            table[field], self.units[key] = value, source.sweepable[field]
            if _is_typed(table):
                self.by_hand.append(key)
            return
        table[field], self.units[key] = value, _unit_of(table, field)
        if field == "range" and value == "auto":
            del table[field]
        if field == "value":
            self.by_hand.append(key)

    def _section_of(self, key: str, owner: str, field: str) -> str:
        """Whether the key is one of an instrument, an input or an output. The three may share a name."""
        sections = [section for section in _SECTIONS if owner in self._tables(section)]
        if not sections:
            owners = [name for section in _SECTIONS for name in self._tables(section)]
            raise InputError(
                "{key} cannot be swept: {error}", key=key, error=unknown(Message("instrument or input"), owner, owners)
            )
        for section in sections:
            if field in self._sweepable(section, owner):
                return section
        hint = ""
        if field in _OF_A_METER and sections == ["instruments"]:
            hint = Message(" A meter's settings belong to its input.")
        if not (names := ", ".join(self._sweepable(sections[0], owner))):
            raise InputError("{key} cannot be swept: {owner} has no settings.{hint}", key=key, owner=owner, hint=hint)
        raise InputError(
            "{key} cannot be swept. Of {owner}, these can: {names}.{hint}", key=key, owner=owner, names=names, hint=hint
        )

    def _bare_unit(self, name: str, unit: str) -> str:
        """The sweep has one `unit`. Beside another bare name, it is that one's and not a frequency's."""
        unit = unit or str(self._tables("outputs").get(name, {}).get("unit", ""))
        if name != "frequency" or prefixes.factor(unit, "Hz"):
            return unit
        return unit if unit and all("." in key for key in self.set if key != name) else "Hz"

    def _set_by_hand(self, name: str, value: Value, unit: str) -> None:
        self.by_hand.append(name)
        if name in self._tables("instruments") and name not in self._tables("inputs"):
            raise InputError(
                "{name} is an instrument. Say which of its keys is swept, as in {name}.frequency.", name=name
            )
        if name != _MAY_BE_A_PART and name not in self._tables("inputs"):
            self._require_no_source_with(name)
        if name not in self._tables("inputs") and self._is_in_a_formula(name):
            self.keys.setdefault("inputs", {})[name] = {"unit": unit} if unit else {}
        if (table := self._tables("inputs").get(name)) is None:
            self._require_no_typing_mistake(name)
            self.units[name] = unit
            return
        self.units[name] = _unit_of(table, "value")
        if "readings" in table or "file" in table:
            raise InputError("{name} cannot be swept, since its readings are given.", name=name)
        if source := self._source_of(table):
            self._take_as_a_setting(name, table, source, value)
        if "instrument" not in table:  # otherwise a meter reads it, and the value is only to aim at
            table["value"] = value

    def _require_no_source_with(self, key: str) -> None:
        """The source would keep the setup's setting, under results that name another."""
        for name, table in self._tables("instruments").items():
            if _has_settings(table) and key in _table_class(table).sweepable and not _is_typed(table):
                raise InputError(
                    "{key} would not reach {name}. Sweep {name}.{key}, or rename what is set by hand.",
                    key=key,
                    name=name,
                )

    def _require_no_typing_mistake(self, name: str) -> None:
        """A name that the setup does not use only labels a point, so a mistyped key would change nothing."""
        if name in self._tables("outputs"):
            return
        advice = Message("If it is something that you set by hand, rename it.")
        if name in _NEVER_BY_HAND:
            raise InputError(
                "{name} would not reach a meter. Name its input, as in INPUT.{name}. {advice}", name=name, advice=advice
            )
        if name in SweepTable.model_fields:
            raise InputError("{name} is a key of [sweep], not of a point. {advice}", name=name, advice=advice)
        dotted = {
            f"{owner}_{field}": f"{owner}.{field}"
            for section in _SECTIONS
            for owner in self._tables(section)
            for field in self._sweepable(section, owner)
        }
        settable = [key for key, table in self._tables("inputs").items() if "value" in table and key not in self.set]
        known = {key.lower(): key for key in (*PointKeys.model_fields, *settable)}
        near = [known[key] for key in get_close_matches(name[:80].lower(), known, 1, _MISTYPED)]
        if meant := dotted.get(name) or next(iter(near), None):
            raise InputError(
                "nothing in the setup is called {name}. Did you mean {meant!r}? {advice}",
                name=name,
                meant=meant,
                advice=advice,
            )

    def _is_in_a_formula(self, name: str) -> bool:
        word, outputs = re.compile(rf"(?<![\w.]){re.escape(name)}(?![\w(])"), self._tables("outputs")
        return name not in outputs and any(word.search(str(output.get("formula"))) for output in outputs.values())

    def _source_of(self, table: Keys) -> Keys | None:
        """The input's instrument, if the input is one of its settings."""
        instrument = self._tables("instruments").get(str(table.get("instrument")), {})
        is_a_source = _has_settings(instrument) or self._has_a_sources_driver(instrument)
        if is_a_source and _table_class(instrument).is_setting(str(table.get("function")).lower()):
            return instrument
        return None

    def _has_a_sources_driver(self, table: Keys) -> bool:
        driver = self._driver_of(table)
        return driver is not None and kinds.is_a_source(driver)

    def _calibrators(self) -> dict[str, Keys]:
        """The inputs that are the setting of a source which is set by hand."""
        return {name: table for name, table in self._tables("inputs").items() if self._has_a_sources_driver(table)}

    def _take_as_a_setting(self, name: str, table: Keys, source: Keys, value: Value) -> None:
        instrument, function = table["instrument"], str(table.get("function")).lower()
        field = _table_class(source).setting_keys.get(function, "offset")
        if not _is_typed(source) or _has_settings(source) or named_table(source):
            raise InputError(
                "{name} is a setting of {instrument}. Sweep {instrument}.{field}.",
                name=name,
                instrument=instrument,
                field=field,
            )
        if isinstance(value, float) and function in ("dcv", "acv"):
            volts = value * (prefixes.factor(self.units[name], "V") or 1.0)
            signal = {"waveform": "dc"} if function == "dcv" else {"frequency": table.get("frequency", 50)}
            Signal.checked(signal | {field: volts, "max_voltage": source.get("max_voltage")}).check()
        table |= {"driver": source["driver"], "meter": table.pop("instrument")}

    def _driver_of(self, table: Keys) -> Driver | None:
        with located("driver"):
            return load_driver(table["driver"], self._folder) if isinstance(table.get("driver"), str) else None

    def _follow_the_frequency(self) -> None:
        """An AC input's accuracy is that at the source's frequency, unless the point gives the input its own."""
        swept = {
            value * (prefixes.factor(self.units[key], "Hz") or 0)
            for key, value in self.set.items()
            if isinstance(value, float)
            and (key in self.by_hand or key.rpartition(".")[0] in self._tables("instruments"))
        } - {0}
        sources = swept or _frequencies(self._sources()) or _frequencies(self._calibrators().values())
        worded = [text for key in self.by_hand if isinstance(text := self.set[key], str) and text.endswith("Hz")]
        for name, table in self._tables("inputs").items():
            follows = f"{name}.frequency" not in self.set and (swept or worded or "frequency" not in table)
            has_a_datasheet = "instrument" in table or "driver" in table
            if not (follows and has_a_datasheet and function_named(str(table.get("function")).lower()).alternating):
                continue
            if worded:
                raise InputError(
                    "{name} cannot follow the text {worded!r}. Write the frequency as a number.",
                    name=name,
                    worded=worded[0],
                )
            if len(swept) > 1:
                raise InputError(
                    "several frequencies are swept. Say which {name} sees, with {name}.frequency.", name=name
                )
            if len(sources) == 1:
                table["frequency"] = min(sources)

    def _follow_the_level(self) -> None:
        """A typed meter has no autorange that the program could see. It gets the range that holds the source."""
        for table in self._tables("inputs").values():
            meter, name = self._tables("instruments").get(str(table.get("instrument")), {}), str(table.get("function"))
            driver = self._driver_of(meter) if _is_typed(meter) and not self._source_of(table) else None
            if not driver or "range" in table or name not in driver.functions:
                continue
            function, level = driver.function(name), self._level(name)
            if function.ranges and level is not None:
                holding = (range_ for range_ in function.ranges if function.full_scale(range_) >= _HEADROOM * level)
                table["range"] = next(holding, function.ranges[-1])

    def _level(self, function: str) -> float | None:
        """The most that a meter on this function should see."""
        levels = [
            abs(value) * factor
            for key, value in self.set.items()
            if key in self.by_hand and "." not in key.removesuffix(".value") and isinstance(value, float)
            if (factor := prefixes.factor(self.units[key], function_named(function).unit))
        ]
        for source in self._sources():
            if (setting := _table_class(source).setting_in(source, function)) is not None:
                levels.append(abs(setting))
        return max(levels, default=None)

    def _sources(self) -> list[Keys]:
        return [table for table in self._tables("instruments").values() if _has_settings(table)]


def _table_class(instrument: Keys) -> type[InstrumentTable]:
    """An instrument that names no kind becomes a generator once a point gives it a signal."""
    return named_table(instrument) or GeneratorTable


def _has_settings(instrument: Keys) -> bool:
    return bool(instrument.keys() & _table_class(instrument).sweepable)


def _frequencies(tables: Iterable[Keys]) -> set[float]:
    return {table["frequency"] for table in tables if isinstance(table.get("frequency"), int | float)}


def _is_typed(instrument: Keys) -> bool:
    return instrument.get("resource") in (None, TYPED)


def _unit_of(table: Keys, field: str) -> str:
    """The unit of one key of an input or an output."""
    if field == "frequency":
        return "Hz"
    own = function_named(str(table.get("function")).lower()).unit
    if field in ("range", "resolution"):
        return own or str(table.get("unit", ""))
    return str(table.get("unit", own)) if field in ("value", "correction", "limit", "u", "expanded") else ""
