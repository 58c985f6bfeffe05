"""The account of how a file was read, which `--explain` shows."""


class Account:
    def __init__(self) -> None:
        self.lines: list[str] = []

    def __str__(self) -> str:
        return "\n".join(self.lines)
