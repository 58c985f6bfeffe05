"""The `daq-uncert` command."""

import sys
from typing import Annotated

import typer

import daq_uncert
from daq_uncert.cli import (
    analyze,
    budget,
    check,
    drivers,
    export,
    fit,
    init,
    lab,
    monitor,
    ports,
    publish,
    replay,
    report,
    sim,
    spec,
    sweep,
    verify,
    view,
)
from daq_uncert.cli.exit_status import exit_status_of
from daq_uncert.cli.help import Command, CommandGroup
from daq_uncert.cli.streams import guard_streams, prepare_streams, print_remarks

app = typer.Typer(
    name="daq-uncert",
    cls=CommandGroup,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
for command in (
    monitor.demo,
    monitor.monitor,
    sweep.sweep,
    analyze.analyze,
    budget.budget,
    fit.fit,
    lab.lab,
    report.report,
    export.export,
    replay.replay,
    view.view,
    publish.publish,
    spec.spec,
    drivers.drivers,
    ports.ports,
    check.check,
    init.init,
    sim.sim,
    verify.verify,
):
    app.command(cls=lab.LabCommand if command is lab.lab else Command)(command)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"daq-uncert {daq_uncert.__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Live measurement uncertainty from SCPI multimeters. Start with: daq-uncert demo

    Exit status: 0 done, 1 a verdict is no pass (under --strict, or of verify), 2 bad input or a full disk,
    3 instrument fault, 4 a fault in the program itself.
    """


def main() -> None:
    prepare_streams()
    guard_streams()
    print_remarks()
    sys.exit(exit_status_of(lambda: app(prog_name="daq-uncert")))
