"""Reading TOML into checked tables, with errors that name the key."""

import re
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationError, model_validator

from daq_uncert.core.errors import DaqUncertError, InputError, located, unknown
from daq_uncert.core.files import decode, read_bytes
from daq_uncert.core.messages import Message, joined, plural

_RULES = {
    "float_type": Message("must be a valid number"),
    "float_parsing": Message("must be a valid number, unable to parse string as a number"),
    "finite_number": Message("must be a finite number"),
    "int_type": Message("must be a valid integer"),
    "int_parsing": Message("must be a valid integer, unable to parse string as an integer"),
    "int_from_float": Message("must be a valid integer, got a number with a fractional part"),
    "bool_type": Message("must be a valid boolean"),
    "bool_parsing": Message("must be a valid boolean, unable to interpret input"),
    "string_type": Message("must be a valid string"),
    "list_type": Message("must be a valid list"),
    "tuple_type": Message("must be a valid tuple"),
    "dict_type": Message("must be a valid table"),
    "model_type": Message("must be a valid table"),
    "path_type": Message("must be a valid path"),
}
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
            "the {role} {text!r} has a control character (U+{code}). Take it out.",
            role=Message(role),
            text=text[:60],
            code=f"{ord(found[0]):04X}",
        )


class TomlTable(BaseModel):
    """A TOML table in which an unknown key is an error that suggests the nearest one."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        for key in data:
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
            raise InputError(_toml_fault(text, str(error))) from None


def _toml_fault(text: str, error: str) -> Message:
    if place := re.fullmatch(r"(.*) \(at line (\d+), column (\d+)\)", error, re.DOTALL):
        fault = Message(
            "not valid TOML: {detail} (at line {line}, column {column}).",
            detail=place[1],
            line=place[2],
            column=place[3],
        )
    else:
        fault = Message("not valid TOML: {detail}.", detail=error)
    return joined(" ", [fault, _toml_hint(text, error)])


def _toml_hint(text: str, error: str) -> str:
    place = re.search(r"line (\d+)", error)
    line = text.split("\n")[int(place[1]) - 1] if place else ""
    if re.search(r"=\s*[-+]?\d+,\d", line):
        return Message("Numbers in TOML take a decimal point, not a comma.")
    if "\xa0" in line:
        return Message("The line has a no-break space: type it again.")
    if re.search("[“”„‘’]", line):
        return Message('Use straight quotes (").')
    if re.search(r'".*\\', line):
        return Message("Put a Windows path in single quotes.")
    if re.match(r"[^=#\"']*[^\x00-\x7f]", line):
        return Message('Put a name with non-English letters in quotes, as in [inputs."ρ"].')
    return Message("The line is: {line}", line=line.strip()[:80]) if line.strip() else ""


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
        cause = first["ctx"]["error"]
        message = cause.message if isinstance(cause, DaqUncertError) else str(cause)
    elif first["type"] == "missing":
        message = Message("is missing.")
    else:
        rule = _rule(first["type"], first.get("ctx", {})) or first["msg"]
        message = Message("{rule}, not {given}.", rule=rule, given=f"{first['input']!r:.60}")
    return Message("{key}: {message}", key=key, message=message) if key else message


def _rule(kind: str, context: dict[str, Any]) -> Message | None:
    """What a value must be, from the type and the context of pydantic's error."""
    limit = next(iter(context.values()), None)
    if isinstance(limit, float) and limit.is_integer():
        limit = int(limit)
    match kind:
        case "greater_than":
            return Message("must be greater than {limit}", limit=str(limit))
        case "greater_than_equal":
            return Message("must be greater than or equal to {limit}", limit=str(limit))
        case "less_than":
            return Message("must be less than {limit}", limit=str(limit))
        case "less_than_equal":
            return Message("must be less than or equal to {limit}", limit=str(limit))
        case "literal_error" | "enum":
            others, _, last = context["expected"].rpartition(" or ")
            if others:
                return Message("must be {others} or {last}", others=others, last=last)
            return Message("must be {choice}", choice=last)
        case "string_pattern_mismatch":
            return Message("must match pattern '{pattern}'", pattern=context["pattern"])
        case "string_too_short":
            return plural(
                "must have at least {count} character", "must have at least {count} characters", context["min_length"]
            )
        case "string_too_long":
            return plural(
                "must have at most {count} character", "must have at most {count} characters", context["max_length"]
            )
        case "too_short":
            return plural(
                "must have at least {count} item after validation, not {actual}",
                "must have at least {count} items after validation, not {actual}",
                context["min_length"],
                actual=context["actual_length"],
            )
        case "too_long":
            return plural(
                "must have at most {count} item after validation, not {actual}",
                "must have at most {count} items after validation, not {actual}",
                context["max_length"],
                actual=context["actual_length"],
            )
    return _RULES.get(kind)
