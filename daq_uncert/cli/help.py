"""`--help`: commands by what a user wants to do, and each command's options by topic, with an example."""

from collections.abc import Callable, Iterable
from typing import Any

from typer.core import TyperCommand, TyperGroup

from daq_uncert.core.declarations import Topic
from daq_uncert.core.messages import Message, in_context, naming_flags

# Each purpose's commands, in order, with an example of each.
PURPOSES = {
    "Measure": {
        "demo": "",
        "monitor": '--resource COM3 --function acv --range 750 --tolerance "230 V +- 10%" --every 10min',
        "sweep": "rc-filter --yes --fast",
        "lab": "--simulate",
    },
    "Work out a result": {
        "analyze": 'log.csv --accuracy "0.5% + 3 digits" --resolution 0.1',
        "budget": "power --compare",
        "fit": "points.csv --x I --y U --at 0.5",
    },
    "Show and pass on a run": {
        "report": "run.sqlite --every 10min --out run.html",
        "export": "run.sqlite --out run.xlsx",
        "replay": "run.sqlite --speed 60",
        "view": "run.sqlite",
        "publish": 'run.sqlite --to "http://localhost:8086/write?db=lab" --follow',
    },
    "Set up instruments": {
        "init": "lab.toml --example lab",
        "ports": "",
        "check": "COM3",
        "drivers": "34401a",
        "spec": "34401a --function dcv --range 10 --reading 5",
    },
    "Test without hardware": {"sim": "34401a --port 5025", "verify": ""},
}
_EXAMPLES = {name: example for commands in PURPOSES.values() for name, example in commands.items()}

_FEW = 12  # so many options are clearer as one list


class CommandGroup(TyperGroup):
    """The program itself, whose help lists the commands by purpose."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, self.commands))
        for purpose, names in PURPOSES.items():
            helps = [
                (name.ljust(width), self.commands[name].get_short_help_str(90))
                for name in names
                if name in self.commands
            ]
            _write(formatter, purpose, helps)


class Command(TyperCommand):
    """A command whose help lists its options by topic, and whose messages name options by its flags."""

    def invoke(self, ctx: Any) -> Any:
        options = [parameter for parameter in self.params if parameter.param_type_name == "option"]
        with naming_flags({option.name: option.opts[0] for option in options if option.name}):
            return super().invoke(ctx)

    def format_help(self, ctx: Any, formatter: Any) -> None:
        self.write_help(ctx, formatter, str)

    def write_help(self, ctx: Any, formatter: Any, translate: Callable[[Message], str]) -> None:
        """Every text but the flags and the example goes through `translate`."""
        parameters = self.get_params(ctx)

        def said(english: str) -> str:
            return english if english.startswith("-") else translate(in_context("help", english))

        pieces = " ".join(map(said, self.collect_usage_pieces(ctx)))
        formatter.write_usage(ctx.command_path, pieces, prefix=f"{said('Usage')}: ")
        formatter.write_paragraph()
        with formatter.indentation():
            formatter.write_text(said(self.help or ""))
        with formatter.section(said("Example")):
            formatter.write(f"  daq-uncert {self.name} {_EXAMPLES[self.name or '']}".rstrip() + "\n")
        sections: dict[str, list[tuple[str, str]]] = {title: [] for title in ("Arguments", *map(str, Topic))}
        for parameter in parameters:
            if record := parameter.get_help_record(ctx):
                form = " ".join(map(said, record[0].split(" ")))
                sections[_topic(parameter, len(parameters) > _FEW)].append((form, said(record[1])))
        for title, records in sections.items():
            if records:
                _write(formatter, said(title), records)


def _topic(parameter: Any, many: bool) -> str:
    if parameter.param_type_name == "argument":
        return "Arguments"
    if many and parameter.rich_help_panel:
        return str(parameter.rich_help_panel)
    return str(Topic.GENERAL)


def _write(formatter: Any, title: str, records: Iterable[tuple[str, str]]) -> None:
    if rows := list(records):
        with formatter.section(title):
            formatter.write_dl(rows)
