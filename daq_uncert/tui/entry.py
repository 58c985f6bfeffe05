"""A field for typed readings."""

from textual.widgets import Input

_NUMBER = "-+0123456789.,eE"
_UNIT = " pnuµμmkKMGVAHzΩohs"


class ReadingEntry(Input):
    """A field for a number and then its unit. Every other key is left to the screen's own bindings."""

    DEFAULT_CSS = "ReadingEntry, ReadingEntry:focus { height: 1; border: none; padding: 0 1; }"

    def __init__(self) -> None:
        super().__init__(restrict=f"([{_NUMBER}]+[{_UNIT}]*)?", max_length=40, id="entry", select_on_focus=False)

    def check_consume_key(self, key: str, character: str | None) -> bool:
        return character is not None and character in (_NUMBER + _UNIT if self.value else _NUMBER)
