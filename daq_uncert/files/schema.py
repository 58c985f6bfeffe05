"""Reading TOML into checked tables, with errors that name the key."""

import re
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError, model_validator

from daq_uncert.errors import InputError, located, unknown
from daq_uncert.files.text import decode, read_bytes
from daq_uncert.messages import Message

MAX_TOML_BYTES = 16 * 2**20
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


def _moderate(number: float) -> float:
    if abs(number) >= 1e100:
        raise InputError("{number:g} is too large: the limit is 1e100.", number=number)
    return number


# Strict: a whole number is taken, but neither true nor "1,5".
Number = Annotated[float, Field(strict=True), AfterValidator(_moderate)]
Positive = Annotated[float, Field(strict=True, gt=0), AfterValidator(_moderate)]
NonNegative = Annotated[float, Field(strict=True, ge=0), AfterValidator(_moderate)]
Count = Annotated[int, Field(strict=True, ge=1)]


def require_plain(role: str, text: str | None) -> None:
    """Refuse text that could forge a line of output, or reorder one."""
    if text and (found := _CONTROL.search(text)):
        raise InputError(
            "the {role} {text!r} has a control character (U+{found:04X}). Take it out.",
            role=role,
            text=text[:60],
            found=ord(found[0]),
        )


class Table(BaseModel):
    """A TOML table in which an unknown key is an error that suggests the nearest one."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, data: Any) -> Any:
        for key in data if isinstance(data, dict) else ():
            if key not in cls.model_fields:
                raise unknown(Message("key"), key, cls.model_fields)
        return data

    @classmethod
    def checked(cls, data: Any) -> Self:
        try:
            return cls.model_validate(data)
        except ValidationError as error:
            raise InputError(_describe(error)) from None

    @classmethod
    def from_file(cls, path: Path) -> Self:
        data = read_toml(path)
        with located(path):
            return cls.checked(data)

    def given(self) -> dict[str, Any]:
        """The keys that differ from their defaults, as plain data that `checked` reads back."""
        return self.model_dump(mode="json", exclude_defaults=True)


def read_toml(path: Path, parse_float: Callable[[str], Any] = float) -> dict[str, Any]:
    data = read_bytes(path, MAX_TOML_BYTES)
    with located(path):
        text = decode(data)
        try:
            return tomllib.loads(text, parse_float=parse_float)
        except RecursionError:
            raise InputError("its lists or tables are nested too deeply.") from None
        except ValueError as error:
            raise InputError("not valid TOML: {error}.{text}", error=error, text=_toml_hint(text, str(error))) from None


def _toml_hint(text: str, error: str) -> str:
    place = re.search(r"line (\d+)", error)
    line = text.split("\n")[int(place[1]) - 1] if place else ""
    if re.search(r"=\s*[-+]?\d+,\d", line):
        return " Numbers in TOML take a decimal point, not a comma."
    if "\xa0" in line:
        return " The line has a no-break space: type it again."
    if re.search("[“”„‘’]", line):
        return ' Use straight quotes (").'
    if re.search(r'".*\\', line):
        return " Put a Windows path in single quotes."
    if re.match(r"[^=#\"']*[^\x00-\x7f]", line):
        return ' Put a name with non-English letters in quotes, as in [inputs."ρ"].'
    return f" The line is: {line.strip()[:80]}" if line.strip() else ""


def _describe(error: ValidationError) -> str:
    first = error.errors()[0]
    # pydantic counts list items from 0 and names the branch of a union that it tried; users need neither.
    parts = [
        f"[{part + 1}]" if isinstance(part, int) else f".{part}"
        for part in first["loc"]
        if not re.match(r"(constrained-|literal\[|list\[|function-|\[key\]|float$|int$|str$)", str(part))
    ]
    key = "".join(parts).lstrip(".")
    if first["type"] == "value_error":
        message = str(first["ctx"]["error"])
    elif first["type"] == "missing":
        message = Message("is missing.")
    else:
        rule = re.sub(r" or instance of \w+", "", first["msg"]).replace("dictionary", "table")
        message = Message(
            "{value}, not {first!r:.60}.",
            value=re.sub("^(Input|String|List|Tuple) should", "must", rule),
            first=first["input"],
        )
    return f"{key}: {message}" if key else message
