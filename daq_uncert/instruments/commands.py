"""A dialect's command templates, with a driver's own changes applied."""

from collections.abc import Mapping

from daq_uncert.errors import located, unknown
from daq_uncert.instruments.driver import Driver


class Commands:
    """A template holds commands separated by `;`, and is empty where the model has no such command."""

    def __init__(self, dialects: Mapping[str, Mapping[str, str]], driver: Driver, **fields: str) -> None:
        with located(f"the driver of the {driver.model}"):
            if driver.dialect not in dialects:
                raise unknown("dialect", driver.dialect, dialects)
            for key in driver.commands.keys() - dialects[driver.dialect].keys():
                raise unknown("command", key, dialects[driver.dialect])
        templates = {**dialects[driver.dialect], **driver.commands}
        self._templates = {key: _fill(template, fields) for key, template in templates.items()}

    def __getitem__(self, key: str) -> str:
        return self._templates[key]

    def each(self, key: str, **values: float | str) -> list[str]:
        """The commands to send. Values are numbers or our own words, never a user's text."""
        fields = {name: value if isinstance(value, str) else f"{value:.12g}" for name, value in values.items()}
        return [command.strip() for command in _fill(self._templates[key], fields).split(";") if command.strip()]

    def drop(self, key: str) -> None:
        self._templates[key] = ""


def _fill(template: str, fields: Mapping[str, str]) -> str:
    for name, text in fields.items():
        template = template.replace(f"{{{name}}}", text)
    return template
