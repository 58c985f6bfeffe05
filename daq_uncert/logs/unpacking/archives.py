"""A log inside an archive, and the kinds of file that hold none."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import IO, Any

from daq_uncert.core.errors import InputError

ZIP = b"PK\x03\x04"
_STREAMS: dict[bytes, tuple[str, Callable[[IO[bytes]], Any]]] = {
    rb"\x1f\x8b": ("gzip", gzip.open),
    rb"BZh\d1AY": ("bzip2", bz2.open),
    rb"\xfd7zXZ": ("xz", lzma.open),
}
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_OTHER_ZIPS = {
    "word/document.xml": "a Word document",
    "ppt/presentation.xml": "a PowerPoint file",
    "Index/Document.iwa": "an Apple Numbers or Pages file",
    "metadata": "a sigrok session",
}
_OTHER_FILES = {
    rb"%PDF": "a PDF document",
    rb"\x89PNG": "a PNG image",
    rb"\xff\xd8\xff": "a JPEG image",
    rb"GIF8[79]a": "a GIF image",
    rb"BM....\0\0\0\0": "a BMP image",
    rb"RIFF....WAVE": "a WAV sound file",
    rb"7z\xbc\xaf": "a 7z archive",
    rb"Rar!\x1a": "a RAR archive",
    rb"\x28\xb5\x2f\xfd": "a Zstandard archive",
    rb".{257}ustar": "a tar archive",
    rb"\x89HDF": "an HDF5 file",
    rb"MATLAB \d\.\d MAT": "a MATLAB file",
    rb"\x93NUMPY": "a NumPy array",
    rb"TDSm": "a LabVIEW TDMS file",
    rb"PAR1\x15": "a Parquet file",
    rb"SQLite format 3\0": "a packed SQLite database or recording",
    rb"\{\\rtf": "a rich-text document",
    rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype html|html)": "a web page",
    rb"(\xef\xbb\xbf)?\s*<\?xml": "an XML file",
}


def unpacked(data: bytes, limit: int) -> tuple[bytes, str] | None:
    """What an archive holds, and its kind in words; or None for any other file. A workbook is no archive."""
    for magic, (name, opener) in _STREAMS.items():
        if re.match(magic, data):
            with _damage(name), opener(io.BytesIO(data)) as stream:
                return _within(stream, limit), name
    if not data.startswith((ZIP, b"PK\x05\x06")):
        return None
    with _damage("zip"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        if _WORKBOOK_PARTS & set(archive.namelist()):
            return None
        member = _only_member(archive)
        with archive.open(member) as stream:
            return _within(stream, limit), f"zip that holds {member}"


def refuse_other_kinds(data: bytes) -> None:
    for magic, name in _OTHER_FILES.items():
        if re.match(magic, data[:1000], re.DOTALL):
            raise _not_a_log(name)


def too_large(limit: int) -> InputError:
    return InputError("it unpacks to more than the limit of {limit:,} MiB.", limit=limit // 2**20)


def _not_a_log(name: str) -> InputError:
    return InputError("this is {name}, which is not read. Give the readings as text, CSV or a workbook.", name=name)


def _only_member(archive: zipfile.ZipFile) -> str:
    names = [name for name in archive.namelist() if not re.search(r"/$|^__MACOSX/|(^|/)(\.DS_Store|Thumbs.db)$", name)]
    telltale_parts = _OTHER_ZIPS.keys() & names
    if telltale_parts and len(names) > 1:
        raise _not_a_log(_OTHER_ZIPS[telltale_parts.pop()])
    if len(names) != 1:
        listed = f": {', '.join(names[:8])}" if names else ""
        if len(names) > 8:
            listed += ", …"
        raise InputError(
            "this zip archive holds {count:,} files{listed}. It must hold one log.", count=len(names), listed=listed
        )
    if archive.getinfo(names[0]).flag_bits & 1:
        raise InputError("this zip archive needs a password. Unpack it first.")
    return names[0]


def _within(stream: IO[bytes], limit: int) -> bytes:
    """Stated sizes can lie, so the bytes are counted as they come."""
    content = io.BytesIO()
    while piece := stream.read(2**20):
        content.write(piece)
        if content.tell() > limit:
            raise too_large(limit)
    return content.getvalue()


@contextmanager
def _damage(name: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (
        OSError,
        EOFError,
        ValueError,
        NotImplementedError,
        zlib.error,
        lzma.LZMAError,
        zipfile.BadZipFile,
    ) as error:
        if name == "zip":
            raise InputError("this zip archive or workbook is damaged or cut short ({error}).", error=error) from None
        raise InputError("this {name} archive is damaged or cut short ({error}).", name=name, error=error) from None
