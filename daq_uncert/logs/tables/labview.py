"""LabVIEW measurement files (.lvm), whose headers say how the rest is written."""

import re

from daq_uncert.logs.cells.kinds import rough_number
from daq_uncert.logs.cells.lines import Lines
from daq_uncert.logs.cells.sheet import Sheet
from daq_uncert.logs.tables.finding import find_tables
from daq_uncert.logs.tables.table import LogTable

_HEADER = re.compile(rb"(?ms)^(?:LabVIEW Measurement|Channels[\t,]).*?^\*\*\*End_of_Header\*\*\*[^\n]*")


def is_labview(data: bytes) -> bool:
    return data.startswith(b"LabVIEW Measurement")


def labview_tables(data: bytes) -> list[LogTable]:
    """Headers become comments, so that the segments join."""
    head = data[:65536].decode(errors="replace")
    separator = "," if re.search(r"(?m)^Separator.Comma", head) else "\t"
    start = max(data.find(b"\nX_Value"), 0)
    body = _HEADER.sub(lambda header: _commented(header[0]), data[start:])
    sheet = Sheet(Lines(_commented(data[:start]) + body), separator)
    tables = find_tables(sheet, titles_part=False)

    def stated(key: str) -> list[str]:
        line = re.search(rf"(?m)^{key}{separator}.*", head)
        return line[0].split(separator) if line else []

    units = dict(enumerate(stated("Y_Unit_Label")[1:], 1))
    steps = {step for step in stated("Delta_X")[1:] if step}
    for table in tables:
        table.headings = [heading._replace(unit=units.get(place, "")) for place, heading in enumerate(table.headings)]
        table.interval = rough_number(min(steps)) if len(steps) == 1 and "Time" in stated("X_Dimension") else None
    return tables


def _commented(lines: bytes) -> bytes:
    return b"# " + lines.replace(b"\n", b"\n# ") if lines else b""
