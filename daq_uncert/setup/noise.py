"""Finding the record of an input's noise, in a log, a recording or the setup itself."""

from pathlib import Path

import numpy as np

from daq_uncert.core.errors import InputError, located, remark_on_idle
from daq_uncert.core.readings import NO_READINGS, OVERLOAD_FROM, VALID, Readings
from daq_uncert.instruments.functions import function_named
from daq_uncert.logs.options import LogOptions
from daq_uncert.metrology.distributions import Array
from daq_uncert.metrology.quantities import prefixes
from daq_uncert.metrology.series.known_scatter import NoiseRecord
from daq_uncert.metrology.series.sample import spacing_of
from daq_uncert.recordings.run import Run
from daq_uncert.setup.schema import InputTable, NoiseTable, SetupFile


def with_noise_on_inputs(file: SetupFile) -> SetupFile:
    """A top-level record serves the one input that is a series, or each of several by its name."""
    if file.noise is None:
        return file
    series = [name for name, table in file.inputs.items() if table.value is None and not file.is_setting(table)]
    if not series or (len(series) > 1 and (file.noise.file is None or file.noise.column)):
        raise InputError(
            "noise: {count} inputs have readings. Put noise in the table of the input it is for.", count=len(series)
        )
    changed = {}
    for name in series:
        noise = file.noise.model_copy(update={"column": name}) if len(series) > 1 else file.noise
        changed[name] = file.inputs[name].model_copy(update={"noise": noise, "pooled": None})
    return file.model_copy(update={"noise": None, "inputs": file.inputs | changed})


def noise_from_here(noise: NoiseTable) -> NoiseTable:
    """A record given as an option. Its file is found from the working folder, and not from the setup's."""
    return noise.model_copy(update={"file": str(Path(noise.file).absolute())}) if noise.file else noise


def load_noise(name: str, table: InputTable, unit: str, folder: Path) -> NoiseRecord | None:
    """The record, in the input's `unit`."""
    if (noise := table.noise) is None:
        return None
    with located("noise"):
        scale = prefixes.factor(noise.unit, unit) if noise.unit and unit else 1.0
        if scale is None:
            raise InputError(
                "the record's unit, {record_unit}, cannot be converted to {unit}, the unit of {name}.",
                record_unit=noise.unit,
                unit=unit,
                name=name,
            )
        if noise.file is None:
            for_files = (key for key in LogOptions.model_fields if key != "unit" and getattr(noise, key))
            remark_on_idle({f"noise.{key}": "without a file" for key in for_files})
            values = np.array(noise.readings)
            return _record(values[np.abs(values) < OVERLOAD_FROM] * scale, noise.spacing)
        asked = {
            "column": noise.column or table.column,
            "unit": noise.unit or unit or None,
            "missing": noise.missing or table.missing,
        }
        from daq_uncert.setup.data_files import open_data  # slow to import, and most live runs read no file

        data = open_data(folder / noise.file, noise.model_copy(update=asked))
        times: Array | None
        if isinstance(data, Run):
            values, times = _series(data, noise.column, name, unit)
        else:
            values, times = data.values * scale, data.ordered_times
        return _record(values, noise.spacing or spacing_of(times))


def written_out(record: NoiseRecord) -> dict[str, object]:
    return NoiseTable(readings=record.values.tolist(), spacing=record.spacing).given()


def _record(values: Array, spacing: float | None) -> NoiseRecord:
    if len(values) < 2:
        raise InputError("the record has fewer than two valid readings.")
    return NoiseRecord(values, spacing)


def _series(run: Run, column: str | int | None, name: str, unit: str) -> tuple[Array, Array]:
    if procedure := run.definition.procedure:
        raise InputError(
            "the recording is of a {kind}. The record must be one long series of the signal.", kind=procedure.kind
        )
    channels = {key: channel for key, channel in run.definition.channels.items() if channel.setting is None}
    chosen = column or (next(iter(channels)) if len(channels) == 1 else name)
    if chosen not in channels:
        raise InputError(
            "the recording has no input {chosen!r}. It has: {names}.", chosen=chosen, names=", ".join(channels)
        )
    own = function_named(channels[str(chosen)].settings.function).unit
    if (scale := prefixes.factor(own, unit or own)) is None:
        raise InputError(
            "the recording's {chosen} is in {own}, but {name} is in {unit}.",
            chosen=chosen,
            own=own,
            name=name,
            unit=unit,
        )
    index = run.names.index(str(chosen))
    kept = [chunk.where((chunk.input == index) & (chunk.status == VALID)) for chunk in run.chunks()]
    readings = Readings.joined(kept) if kept else NO_READINGS
    return readings.value * scale, readings.time
