"""A field for typed readings."""

from textual.widgets import Input


class ReadingEntry(Input):
    """Takes only what a number is made of, and leaves every other key to the screen's own bindings."""

    DEFAULT_CSS = "ReadingEntry, ReadingEntry:focus { height: 1; border: none; padding: 0 1; }"

    def __init__(self) -> None:
        super().__init__(restrict=r"[-+0-9.,eE]*", max_length=40, id="entry", select_on_focus=False)

    def check_consume_key(self, key: str, character: str | None) -> bool:
        return character is not None and character in "-+0123456789.,eE"
