"""LabVIEW measurement files (.lvm), whose headers say how the rest is written."""

import re

_SEGMENT_HEADER = re.compile(r"^Channels[\t,].*?^\*\*\*End_of_Header\*\*\*[^\n]*", re.MULTILINE | re.DOTALL)


def is_labview(text: str) -> bool:
    return text.startswith("LabVIEW Measurement")


def strip_headers(text: str) -> tuple[str, str, list[str]]:
    """The text with its headers blanked, so that line numbers hold; its separator; and its columns' units."""
    separator = "," if re.search(r"^Separator.Comma", text[:2000], re.MULTILINE) else "\t"
    labels = re.search(r"^Y_Unit_Label.*", text, re.MULTILINE)
    start = heading.start() if (heading := re.search(r"^X_Value", text, re.MULTILINE)) else 0
    body = _SEGMENT_HEADER.sub(lambda match: "\n" * match[0].count("\n"), text[start:])
    return "\n" * text.count("\n", 0, start) + body, separator, labels[0].split(separator) if labels else []
