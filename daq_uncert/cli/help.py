"""`--help`: commands by what a user wants to do, and each command's options by topic, with an example."""

from collections.abc import Callable, Iterable
from typing import Any

from typer.core import TyperCommand, TyperGroup

from daq_uncert.core.messages import Message, in_context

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

# An option that no topic lists is the command's own, and comes first.
TOPICS = {
    "The instrument": "resource gpib-address baud framing timeout visa-library trace",
    "Reading a log": "column where unit missing table sheet separator decimal encoding date-order explain",
    "The meter's settings": "function range frequency nplc ac-filter rate autozero gate burst null",
    "Its accuracy": "driver accuracy combine resolution calibration temperature crest-factor condition meter",
    "The meter of x": "x-meter x-unit x-accuracy x-driver x-function x-range x-resolution x-frequency x-interval",
    "Pacing and ending": "count duration until-U interval give-up fast",
    "Recording": "record resume no-record title",
    "Limits and periods": "tolerance every judge require decision accept hysteresis excursions on-alarm strict",
    "Which readings": "window from to timezone",
    "The method": "probability coverage k type-a noise averaging outliers convention sensitivity trials seed",
    "Writing the result": "rounding notation si-prefix decimal-comma json",
}
_TOPIC_OF = {f"--{flag}": topic for topic, flags in TOPICS.items() for flag in flags.split()}
_FEW = 12  # so many options are clearer as one list


class CommandGroup(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, self.commands))
        for purpose, names in PURPOSES.items():
            found = ((name, self.commands[name]) for name in names if name in self.commands)
            _write(formatter, purpose, ((name.ljust(width), each.get_short_help_str(90)) for name, each in found))


class Command(TyperCommand):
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
        sections: dict[str, list[tuple[str, str]]] = {title: [] for title in ("Arguments", "Options", *TOPICS)}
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
    flag = "--calibration" if parameter.metavar == "AGE" else parameter.opts[0]  # --interval has two meanings
    return _TOPIC_OF.get(flag, "Options") if many else "Options"


def _write(formatter: Any, title: str, records: Iterable[tuple[str, str]]) -> None:
    if rows := list(records):
        with formatter.section(title):
            formatter.write_dl(rows)
