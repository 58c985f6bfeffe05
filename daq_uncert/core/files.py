"""Finding, reading and writing files, whoever saved them. This is the one place that deals with encodings."""

import codecs
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from daq_uncert.core.errors import InputError
from daq_uncert.core.messages import Message, option
from daq_uncert.core.system_errors import system_reason

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Letters of Central European text, which code page 1252 would show as rare symbols.
_CENTRAL_EUROPEAN = frozenset("ąćęłńśźżĄĆĘŁŃŚŹŻčřěů".encode("cp1250"))

_PACKAGE = Path(__file__).parent.parent


@contextmanager
def file_errors(action: str, path: object) -> Iterator[None]:
    """Turn the system's refusal into a message."""
    try:
        yield
    except OSError as error:
        raise InputError(
            "cannot {action} {path}: {reason}.", action=Message(action), path=path, reason=system_reason(error)
        ) from None


def read_bytes(path: Path, limit: int) -> bytes:
    with file_errors("read", path), path.open("rb") as file:
        too_large = path.stat().st_size > limit
        data = b"" if too_large else file.read(limit + 1 if not path.is_file() else -1)
    if too_large or len(data) > limit:
        raise InputError("{path} is larger than the limit of {limit:,} MiB.", path=path, limit=limit // 2**20)
    return data


def decode(data: bytes, encoding: str | None = None) -> str:
    """Text with \\n line ends."""
    return to_utf8(data, encoding)[0].decode()


def to_utf8(data: bytes, encoding: str | None = None) -> tuple[bytes, str]:
    """UTF-8 with \\n line ends, and the encoding that it had. A long file that is that already is not copied.

    Digits read the same in every code page, so a wrong guess only garbles names.
    """
    name = encoding or _detect(data)
    try:
        data = _transcoded(data, name, "strict")
    except LookupError:
        raise InputError("unknown encoding {encoding!r}.", encoding=encoding) from None
    except UnicodeError:
        if encoding or data.startswith(tuple(mark for mark, _ in _MARKS)):
            raise InputError("the file is not valid {name} text.", name=name) from None
        name = _despite_errors(data[:65536])
        data = _transcoded(data, name, "replace")
    while data.startswith(codecs.BOM_UTF8):
        data = data.removeprefix(codecs.BOM_UTF8)
    data = data.rstrip(b"\x00\x1a")  # a power cut pads a file with zeros, and DOS ends it with ^Z
    if b"\x00" in data:
        raise InputError("the file is not text.")
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data, name


def printable(text: str) -> str:
    """Text that cannot send control codes to a terminal."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() or char == "\n" else _stand_in(char) for char in text)


def _stand_in(unprintable: str) -> str:
    return " " if unprintable.isspace() else "�"


def _transcoded(data: bytes, encoding: str, errors: str) -> bytes:
    if encoding != "utf-8" or errors != "strict":
        return data.decode(encoding, errors).encode()
    if not data.isascii():
        for _ in codecs.iterdecode((data[start : start + 2**20] for start in range(0, len(data), 2**20)), encoding):
            pass  # it only has to be valid
    return data


def _detect(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:512]
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > len(head) // 4 and head.count(0) < 1.1 * high_bytes.count(0):
            return encoding
    return "utf-8"


def _despite_errors(head: bytes) -> str:
    """UTF-8 with a stray byte, or else a Windows code page."""
    text = head.decode(errors="replace")
    beyond_ascii = sum(1 for character in text if not character.isascii())
    undecodable = text.count("\ufffd")
    if undecodable and beyond_ascii >= 2 * undecodable:
        return "utf-8"
    return "cp1252" if _CENTRAL_EUROPEAN.isdisjoint(head) else "cp1250"


def bundled(folder: str) -> Path:
    """`drivers`, `sim` or `configs`: inside the package in a wheel, and beside it in a checkout."""
    packed = _PACKAGE / "_data" / folder
    return packed if packed.is_dir() else _PACKAGE.parent / folder


def is_path(name: str) -> bool:
    """Whether the user named a file of their own, and not a bundled one."""
    return name.lower().endswith(".toml")


def choose_target(named: Path | None, source: Path, suffixes: Sequence[str]) -> Path:
    """The file to write. Only one that the user named may be replaced, and never the source."""
    if named is None and not source.name:
        raise InputError("{source} is a folder. Name a file.", source=source)
    target = named or source.with_suffix(suffixes[0])
    if target.suffix.lower() not in suffixes:
        raise InputError(
            "{out} must end in {names}, and {target} does not.",
            out=option("out"),
            names=" or ".join(suffixes),
            target=target,
        )
    with file_errors("write", target):
        if target.exists() and (named is None or (source.exists() and target.samefile(source))):
            raise InputError("{target} exists. Name another file with {out}.", out=option("out"), target=target)
    return target


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft to write, which takes the place of `path` only once it is complete."""
    draft = path.with_name(f".{path.name[:50]}.{os.getpid()}.part")  # short enough for any name that is allowed
    with file_errors("write", path):
        try:
            yield draft
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
