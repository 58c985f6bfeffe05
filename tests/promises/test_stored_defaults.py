"""Stored files leave out every key that has its default, so the defaults are part of the format."""

import inspect
import typing

import pytest
from pydantic import BaseModel
from pydantic_core import to_jsonable_python

from daq_uncert.instruments.driver import Driver
from daq_uncert.lab.curriculum.record import MeterFigures
from daq_uncert.recordings.run import StepAttempt
from daq_uncert.setup.fit_table import FitTable
from daq_uncert.setup.schema import SetupFile
from daq_uncert.setup.sweeps.table import SweepTable
from tests.promises.samples import released

ROOTS = {
    "setup": SetupFile,
    "take": StepAttempt,
    "driver": Driver,
    "lab_figures": MeterFigures,
    "sweep": SweepTable,
    "fit": FitTable,
}


def models_in(annotation):
    if typing.get_origin(annotation) is None and inspect.isclass(annotation) and issubclass(annotation, BaseModel):
        return [annotation]
    return [model for argument in typing.get_args(annotation) for model in models_in(argument)]


def models_at(path):
    """The models that read the table with this stored path, such as `setup.inputs.*`."""
    root, *keys = path.split(".")
    models = [ROOTS[root]]
    for key in keys:
        if key not in ("*", "[]"):
            fields = [model.model_fields[key] for model in models if key in model.model_fields]
            models = [model for field in fields for model in models_in(field.annotation)]
    return models


def stored_default(field):
    if field.is_required():
        return "no default"
    default = field.get_default(call_default_factory=True)
    if isinstance(default, BaseModel):
        return default.model_dump(mode="json", exclude_defaults=True)
    return to_jsonable_python(default, inf_nan_mode="strings")


@pytest.mark.parametrize("path", released("defaults"))
def test_a_stored_table_keeps_its_defaults(path):
    for key, default in released("defaults")[path].items():
        found = [stored_default(model.model_fields[key]) for model in models_at(path) if key in model.model_fields]
        assert found, f"{path}.{key} is gone, but stored files may have that key."
        assert found == [default] * len(found), (
            f"The default of {path}.{key} is part of the file format. Stored files leave the key out where it was "
            f"{default!r}, so another default changes what old recordings mean. Put the old default back."
        )
