"""Finding the kind of an `[instruments.NAME]` table, and so the keys that the table may have.

The driver says what kind an instrument is. A stored setup has no driver files, so `with_kinds` writes the kind into the
table. Meters and generators are the exception: they need no driver, and their keys tell them apart.
"""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

from pydantic import PlainSerializer, PlainValidator

from daq_uncert.core.errors import InputError
from daq_uncert.instruments.catalogue import load_driver
from daq_uncert.instruments.generators.table import GeneratorTable, NoSignalTable, has_a_signal
from daq_uncert.instruments.kinds import KINDS
from daq_uncert.instruments.tables import InstrumentTable, MeterTable

SIMULATED = "sim:"


def kind_of_driver(keys: Mapping[str, Any], folder: Path) -> str | None:
    """The kind of the driver that an instrument's keys name. None where only the instrument can say what it is."""
    model, resource = keys.get("driver"), str(keys.get("resource"))
    if model is None and resource.startswith(SIMULATED):
        model = resource.removeprefix(SIMULATED)
    with suppress(InputError):  # a simulated bench is no model, and a wrong driver is reported when it is needed
        return load_driver(model, folder).kind if isinstance(model, str) else None
    return None


def with_kinds(setup_keys: dict[str, Any], folder: Path) -> dict[str, Any]:
    """A setup's keys, with `kind` in the table of each instrument that is neither a meter nor a generator."""
    if not isinstance(setup_keys.get("instruments"), dict):
        return setup_keys
    instruments = dict(setup_keys["instruments"])
    for name, keys in instruments.items():
        if isinstance(keys, dict) and _needs_naming(kind := kind_of_driver(keys, folder)):
            instruments[name] = {"kind": kind} | keys
    return setup_keys | {"instruments": instruments}


def named_table(keys: Mapping[str, Any]) -> type[InstrumentTable] | None:
    """The table of the kind that the keys name. None for a meter or a generator."""
    return KINDS[keys["kind"]].table if _needs_naming(keys.get("kind")) else None


def _needs_naming(kind: object) -> bool:
    return isinstance(kind, str) and kind in KINDS and KINDS[kind].table not in (MeterTable, GeneratorTable)


def _checked(keys: Any) -> InstrumentTable:
    if isinstance(keys, InstrumentTable):
        return keys
    if not isinstance(keys, dict):
        return MeterTable.model_validate(keys)  # which says that it must be a table
    if table := named_table(keys):
        return table.model_validate({key: value for key, value in keys.items() if key != "kind"})
    if has_a_signal(keys):
        return GeneratorTable.model_validate(keys)
    if keys.keys() <= MeterTable.model_fields.keys():
        return MeterTable.model_validate(keys)
    return NoSignalTable.model_validate(keys)


def stored_keys(table: InstrumentTable) -> dict[str, Any]:
    """The keys that differ from their defaults, with the kind where the keys alone would not tell it."""
    if _needs_naming(table.kind):
        return {"kind": table.kind} | table.given()
    return table.given()


AnyInstrumentTable = Annotated[
    MeterTable | GeneratorTable | InstrumentTable, PlainValidator(_checked), PlainSerializer(stored_keys)
]
