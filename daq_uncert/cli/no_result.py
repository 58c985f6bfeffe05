"""The JSON line that stands in for a result that is missing."""

import json
from dataclasses import fields

from daq_uncert.metrology.result import Result


def no_result_json(name: str, unit: str, reason: str | None, code: str = "no-result", **known: object) -> str:
    """It has a result's keys and no figures, so that a script cannot take an earlier line for the answer."""
    empty = dict.fromkeys(field.name for field in fields(Result))
    warning = {"code": code, "message": reason}
    stated = {"name": name, "unit": unit, "statement": "no result", "budget": [], "correlations": {}}
    return json.dumps(empty | stated | {"warnings": [warning]} | known)
