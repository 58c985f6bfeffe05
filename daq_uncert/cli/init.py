"""`init`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from daq_uncert.core.errors import InputError, unknown
from daq_uncert.core.files import bundled, file_errors
from daq_uncert.core.messages import Message


def init(
    file: Annotated[Path, Argument(help="The file to write.")] = Path("setup.toml"),
    example: Annotated[
        str, Option(metavar="NAME", help="The bundled setup to start from: lab, power, autotransformer and others.")
    ] = "template",
) -> None:
    """Write a commented setup file to start from."""
    examples = {path.stem: path for path in sorted(bundled("configs").glob("*.toml"))}
    if example not in examples:
        raise unknown(Message("example"), example, examples)
    if file.exists():
        raise InputError("{file} exists, and is never overwritten. Choose another name.", file=file)
    with file_errors("write", file), file.open("xb") as out:
        out.write(examples[example].read_bytes())
    text = examples[example].read_text(encoding="utf-8")
    command = "sweep" if "\n[sweep]" in text else "monitor" if "\n[instruments." in text else "budget"
    command = "lab" if example == "lab" else command
    print(f"Wrote {file}. Edit it, then run: daq-uncert {command} {file}")
