"""Keys that have no effect where they stand. Nothing is ignored in silence.

The tables here say what each key needs. A key that lacks it is harmless, so it gets a remark and the run goes on. A
generator's key on a meter is refused, because it promises a channel or a safety limit that does not exist.
"""

import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Generic, NamedTuple, TypeVar

from daq_uncert.core.errors import InputError
from daq_uncert.core.messages import Message, in_context, joined
from daq_uncert.core.toml_tables import TomlTable
from daq_uncert.instruments.functions import function_named
from daq_uncert.instruments.generators.signal import Signal
from daq_uncert.instruments.generators.table import has_a_signal
from daq_uncert.instruments.links.base import TYPED, Address
from daq_uncert.instruments.links.resources import port_name
from daq_uncert.metrology.options import Options
from daq_uncert.metrology.quantities.accuracy import parse_accuracy
from daq_uncert.setup.instrument_table import SIMULATED, kind_of_driver, named_table
from daq_uncert.setup.schema import InputTable, OutputTable, SetupFile

Subject = TypeVar("Subject")
Subject_contra = TypeVar("Subject_contra", contravariant=True)
Idle = dict[str, str]  # each key that has no effect, with the words that complete "... has no effect"


class Need(NamedTuple, Generic[Subject_contra]):
    """The `keys` have an effect only where `is_met`. `otherwise` completes the sentence "KEY has no effect"."""

    keys: Sequence[str]
    otherwise: str
    is_met: Callable[[Subject_contra], object]


class _Whole(NamedTuple):
    """A setup as it is used. `over_time` says whether its readings are followed in time, as a monitor's or a log's."""

    file: SetupFile
    over_time: bool

    @property
    def has_a_tolerance(self) -> bool:
        on_an_input = any(table.tolerance for table in self.file.inputs.values())
        return on_an_input or any(output.tolerance for output in self.file.outputs.values())

    @property
    def has_a_verdict(self) -> bool:
        return self.has_a_tolerance or any(output.tolerance_of for output in self.file.outputs.values())

    @property
    def has_a_series(self) -> bool:
        return any(table.value is None for table in self.file.inputs.values())

    @property
    def is_simulated(self) -> bool:
        return any(_is_simulated(instrument) for instrument in self.file.instruments.values())


class _Input(NamedTuple):
    """An input's table, and the setup that it stands in."""

    table: InputTable
    file: SetupFile

    @property
    def is_connected(self) -> bool:
        """Whether the program sets up and reads a meter for it."""
        return self.file.is_read(self.table)

    @property
    def has_a_model(self) -> bool:
        return bool(self.table.instrument or self.table.driver)

    @property
    def uses_the_datasheet(self) -> bool:
        return self.has_a_model and not (self.table.stated or self.table.certificate)

    @property
    def has_summed_terms(self) -> bool:
        """Whether its own limit may be a sum of terms, as a datasheet's and any accuracy text is."""
        size = self.table.certificate.expanded if self.table.certificate else self.table.size
        return self.uses_the_datasheet or isinstance(size, str)

    def refers_to(self, base: Any) -> bool:
        """Whether an accuracy that it states has a term in the range, or in digits."""
        sizes = [self.table.size, *(term.size for term in self.table.terms)]
        if self.table.certificate:
            sizes.append(self.table.certificate.expanded)
        return any(parse_accuracy(size).uses(base) for size in sizes if isinstance(size, str))


def _is_simulated(address: Address) -> bool:
    return (address.resource or "").lower().startswith(SIMULATED)


def _is_serial(address: Address) -> bool:
    resource = address.resource or ""
    return bool(port_name(resource) or re.match(r"(?i)(ASRL)?(socket|rfc2217)://", resource))


def _draws_trials(options: Options) -> bool:
    return options.method == "monte-carlo"


_WITHOUT_TRIALS = Message("unless coverage is monte-carlo")
_WITHOUT_A_TOLERANCE = Message("without a tolerance")
_OF_A_TOLERANCE = ("judge", "require", "hysteresis")
OF_A_VERDICT = ("decision", "accept")

_TOP_LEVEL: list[Need[_Whole]] = [
    Need(OF_A_VERDICT, _WITHOUT_A_TOLERANCE, lambda whole: whole.has_a_verdict),
    Need(_OF_A_TOLERANCE, _WITHOUT_A_TOLERANCE, lambda whole: whole.has_a_tolerance),
    Need(
        ("window", "every", "timezone", "hysteresis"),
        Message("here, because no readings are followed in time"),
        lambda whole: whole.over_time,
    ),
    Need(("judge", "require"), Message("without a series of readings"), lambda whole: whole.has_a_series),
    Need(
        ("judge", "require"),
        Message("here, because there are no periods and so the mean is judged"),
        lambda whole: whole.over_time or not whole.file.every or whole.file.judge in ("mean", "readings"),
    ),
    Need(("trials",), _WITHOUT_TRIALS, lambda whole: _draws_trials(whole.file.options())),
    Need(
        ("seed",),
        Message("{unless} or an instrument is simulated", unless=_WITHOUT_TRIALS),
        lambda whole: _draws_trials(whole.file.options()) or whole.is_simulated,
    ),
    Need(("averaging", "sensitivity"), Message("without a formula"), lambda whole: whole.file.outputs),
    Need(("type_a", "outliers"), Message("without a series of readings"), lambda whole: whole.has_a_series),
]
_INPUT: list[Need[_Input]] = [
    Need(
        (*OF_A_VERDICT, *_OF_A_TOLERANCE),
        Message("without a tolerance on that input"),
        lambda given: given.table.tolerance,
    ),
    Need(
        ("frequency",),
        Message("unless the function is acv or aci"),
        lambda given: function_named(given.table.function).alternating,
    ),
    Need(
        ("null",), Message("unless the function is res"), lambda given: function_named(given.table.function).wires == 2
    ),
    Need(
        ("gate",), Message("unless the function is freq"), lambda given: function_named(given.table.function).counting
    ),
    Need(("burst", "high_impedance"), Message("unless the program reads the meter"), lambda given: given.is_connected),
    Need(
        ("nplc", "rate", "autozero", "ac_filter", "gate"),
        Message("here, because the datasheet is not used and the program does not set the meter"),
        lambda given: given.is_connected or given.uses_the_datasheet,
    ),
    Need(
        ("calibration_temperature",), Message("without temperature"), lambda given: given.table.temperature is not None
    ),
    Need(("combine",), Message("without an accuracy that has terms to combine"), lambda given: given.has_summed_terms),
    Need(("last_digit",), Message("without readings"), lambda given: given.table.readings),
    Need(
        ("range",),
        Message("without a driver, or an accuracy that has a term in the range"),
        # With a tolerance, the range says where overloads lie.
        lambda given: given.has_a_model or given.table.meter or given.refers_to("range") or given.table.tolerance,
    ),
    Need(
        ("resolution_digits",),
        Message("beside an accuracy that has its own term in digits"),
        lambda given: not given.refers_to("digit") or any(out.tolerance_of for out in given.file.outputs.values()),
    ),
    Need(
        ("pooled", "noise"),
        Message("beside the noise that is given for the whole setup"),
        lambda given: given.file.noise is None or given.table.value is not None,
    ),
]
_OUTPUT: list[Need[OutputTable]] = [
    Need(
        OF_A_VERDICT,
        Message("without a tolerance on that output"),
        lambda output: output.tolerance or output.tolerance_of,
    ),
    Need(_OF_A_TOLERANCE, Message("without a tolerance on that output"), lambda output: output.tolerance),
]
LINK: list[Need[Address]] = [
    Need(
        ("gpib_address", "baud", "framing", "terminator", "timeout", "visa_library"),
        Message("without a resource to connect to"),
        lambda address: not address.typed,
    ),
    Need(("baud", "framing"), Message("unless the resource is a serial port"), _is_serial),
    Need(
        ("visa_library",),
        Message("on a serial port or a GPIB adapter, which are opened without VISA"),
        lambda address: not _is_serial(address) and address.gpib_address is None,
    ),
]


def unmet(needs: Sequence[Need[Subject]], table: TomlTable, subject: Subject, place: str = "") -> Idle:
    """The keys of `table` that differ from their defaults and lack what they need. `place` goes before each."""
    fields, idle = type(table).model_fields, Idle()
    for need in needs:
        given = [key for key in need.keys if getattr(table, key) not in (None, fields[key].default)]
        if given and not need.is_met(subject):
            for key in given:
                idle.setdefault(place + key, need.otherwise)
    return idle


def idle_options(file: SetupFile, over_time: bool) -> Idle:
    """Of the top-level keys, which are also the options of the commands."""
    return unmet(_TOP_LEVEL, file, _Whole(file, over_time))


def idle_in_input(table: InputTable, file: SetupFile | None = None, place: str = "") -> Idle:
    return unmet(_INPUT, table, _Input(table, file or SetupFile()), place)


def idle_keys(file: SetupFile, over_time: bool, in_a_file: bool = True) -> Idle:
    """Of the whole setup. One that was made from options is not `in_a_file`, so its keys get no table's name."""

    def place(kind: str, name: str) -> str:
        return f"{kind}.{name}." if in_a_file else ""

    idle = idle_options(file, over_time)
    used = {name for table in file.inputs.values() for name in (table.instrument, table.meter, *table.route)}
    for name, instrument in file.instruments.items():
        if name in used or instrument.is_source:
            idle |= unmet(LINK, instrument, instrument, place("instruments", name))
        else:
            idle[f"instruments.{name}"] = "here, because no input names that instrument and it has no signal to set"
    for name, table in file.inputs.items():
        idle |= idle_in_input(table, file, place("inputs", name))
    for name, output in file.outputs.items():
        idle |= unmet(_OUTPUT, output, output, place("outputs", name))
    return idle


def idle_in_a_run(instruments: Collection[Address], fast: bool, trace: Path | None) -> Idle:
    """Of the options that say how instruments are driven."""
    idle = Idle()
    if fast and not any(map(_is_simulated, instruments)):
        idle["fast"] = "unless an instrument is simulated"
    if trace and all(instrument.typed for instrument in instruments):
        idle["trace"] = "here, because no instrument is connected"
    return idle


def refuse_generator_keys_on_meters(keys: Mapping[str, Any], folder: Path, in_a_sweep: bool = False) -> None:
    """`keys` are a setup's, as they were written. In a sweep, a generator may have no signal at some of the points."""
    read = [table.get("instrument") for _, table in _tables(keys, "inputs")]
    for name, table in _tables(keys, "instruments"):
        given = [key for key in Signal.model_fields if key in table]
        if not given or named_table(table):
            continue
        kind = kind_of_driver(table, folder)
        is_set_by_hand = kind in ("generator", "calibrator") and table.get("resource") in (None, TYPED)
        if kind in ("multimeter", "manual") or (kind is None and not has_a_signal(table) and name in read):
            raise not_for_a_meter(name, given)
        if not (has_a_signal(table) or in_a_sweep or is_set_by_hand):
            raise InputError(
                "instruments.{name}: {names} would have no effect, because {name} has no signal and is not "
                "set up as a generator. Give its waveform, frequency and amplitude, or take the key out.",
                name=name,
                names=" and ".join(given),
            )


def not_for_a_meter(name: str, given: Collection[str]) -> InputError:
    advice = Message("Take the key out.") if len(given) == 1 else Message("Take the keys out.")
    if "frequency" in given:
        advice = joined(" ", [advice, Message("The frequency of the signal that is measured belongs to the input.")])
    return InputError(
        "instruments.{name}: only a generator takes {names}. {name} is a meter, so it has no signal to set. {advice}",
        name=name,
        names=joined(in_context("between keys", " and "), given),
        advice=advice,
    )


def _tables(keys: Mapping[str, Any], kind: str) -> Iterator[tuple[str, dict[str, Any]]]:
    """Whatever is not a table is left for the schema to refuse."""
    if isinstance(keys.get(kind), dict):
        yield from ((name, table) for name, table in keys[kind].items() if isinstance(table, dict))
