"""`lab`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from daq_uncert.cli import options as shared
from daq_uncert.cli.link_options import TRACE
from daq_uncert.cli.options import Given, Json, option, with_groups
from daq_uncert.errors import DaqUncertError, InputError
from daq_uncert.files.bundled import bundled

if TYPE_CHECKING:
    from daq_uncert.lab.programme import Programme
    from daq_uncert.lab.sitting import Sitting

_USUAL_SETUP = Path("lab.toml")
_LAB_DEFAULTS = {
    "coverage": option(
        str, "METHOD", "dominant (default), exact, welch, fixed, geometric, arithmetic, technical or monte-carlo."
    ),
    "type_a": option(str, "MODE", "auto (default), which is independent here; correlated or successive."),
    "averaging": option(str, "WHAT", "results (default) or inputs: what is averaged, for readings taken together."),
    "outliers": option(str, "ACTION", "remove (default) or flag gross errors."),
    "convention": option(str, "NAME", "lab (default) or gum, which has the other commands' defaults."),
    "rounding": option(str, "RULE", "lab (default), two-digits, up or one-digit."),
}


@with_groups(options=TRACE | shared.RESULT | _LAB_DEFAULTS)
def lab(
    *,
    setup: Annotated[Path | None, Argument(help="The lab's setup.  [default: lab.toml]")] = None,
    simulate: Annotated[bool, Option("--simulate", help="Work on a simulated bench.")] = False,
    tasks: Annotated[str | None, Option(metavar="LIST", help="Which tasks, as in 1,3-5.  [default: all]")] = None,
    yes: Annotated[bool, Option("--yes", help="Run with no prompts.")] = False,
    out: Annotated[
        Path | None,
        Option(metavar="DIR", help="Where progress and the report go.  [default: lab-results, or lab-simulated]"),
    ] = None,
    blank: Annotated[
        Path | None, Option(metavar="FILE", help="Write a sheet to fill in (.csv, .xlsx) or to print (.html).")
    ] = None,
    readings: Annotated[
        Path | None, Option(metavar="FILE", help="Work from a filled-in sheet or a readings.csv, with no instruments.")
    ] = None,
    worksheet: Annotated[
        bool | None,
        Option("--worksheet/--no-worksheet", help="Have the student calculate and conclude.", show_default=False),
    ] = None,
    lang: Annotated[
        str | None, Option(metavar="CODE", help="en or pl.  [default: as last time, or the setup's, or en]")
    ] = None,
    restart: Annotated[bool, Option("--restart", help="Set the saved progress aside, and start again.")] = False,
    json: Json = False,
    options: Given,
) -> None:
    """Go through the lab programme, and write its report."""
    from daq_uncert.cli.output import has_terminal
    from daq_uncert.lab.sitting import Sitting

    if blank and readings:
        raise InputError("give one of --blank and --readings.")
    path = setup or _usual_setup(simulate, needed=not (readings or blank))
    attended = not yes and not json and has_terminal()
    if not (blank or readings or yes or attended):
        raise InputError("the guided lab needs a terminal. Add --yes to run it with no prompts.")
    folder, trace = out or Path("lab-simulated" if simulate else "lab-results"), options.pop("trace", None)
    sitting = Sitting(path, folder, tasks, options, lang, worksheet, simulate, yes, restart, trace)
    if blank:
        _write_blank(sitting, blank)
    else:
        _sit(sitting, readings, attended, json)


def _usual_setup(simulate: bool, needed: bool) -> Path | None:
    if _USUAL_SETUP.exists():
        return _USUAL_SETUP
    if simulate:
        return bundled("configs") / "lab.toml"
    if needed:
        raise InputError(
            "there is no lab.toml here. Write one with `daq-uncert init lab.toml --example lab`, or add --simulate."
        )
    return None


def _write_blank(sitting: "Sitting", path: Path) -> None:
    from daq_uncert.cli.output import say
    from daq_uncert.lab.translation import Words
    from daq_uncert.report.lab.blank import write_blank

    equipment, options, tasks = sitting.load(on_paper=True)
    words = Words(sitting.lang or equipment.file.lang or "en", options.decimal_comma)
    worksheet = equipment.file.worksheet if sitting.worksheet is None else sitting.worksheet
    write_blank(path, [equipment.course[number] for number in tasks], equipment, words, worksheet)
    say(words("sheet.printed" if path.suffix.lower() == ".html" else "sheet.written", path=path))


def _sit(sitting: "Sitting", sheet: Path | None, attended: bool, json: bool) -> None:
    from daq_uncert.cli.output import print_results, say
    from daq_uncert.lab.sitting import open_programme
    from daq_uncert.report.lab.folder import write_folder, write_readings

    with open_programme(sitting, on_paper=bool(sheet)) as programme, programme.words.for_failures():
        failures = _from_sheet(programme, sheet, attended) if sheet else _at_the_bench(programme, attended)
        programme.leave()
        say(programme.words("screen.written", path=write_folder(programme, sitting.folder)))
        own = sitting.folder / "readings.csv"
        if not (sheet and own.exists() and own.samefile(sheet)):  # the student's own file is never rewritten
            write_readings(programme, own)
        if json:
            shown = [each for task in programme.tasks if task.steps for each in programme.shown(task)]
            print_results([programme.result(each) for each in shown], json)
    if failures:
        left = ", ".join(step.id for step in programme.steps if not programme.progress.is_done(step))
        said = programme.words("screen.refused") if sheet else programme.words("screen.not-measured", steps=left)
        raise max(failures, key=lambda error: error.exit_status).__class__(said)


def _from_sheet(programme: "Programme", sheet: Path, attended: bool) -> list[DaqUncertError]:
    from daq_uncert.cli.output import say
    from daq_uncert.lab.sheet import enter_sheet
    from daq_uncert.lab.unattended import announce

    refused: list[DaqUncertError] = [*enter_sheet(sheet, programme)]
    unworked = any(map(programme.is_withheld, programme.steps))
    if attended and not refused and (unworked or any(map(programme.awaits_conclusions, programme.tasks))):
        _on_the_screen(programme, [])
    else:
        for line in (line for step in programme.steps for line in announce(programme, step)):
            say(line)
    for error in refused:
        say(str(error))
    return refused


def _at_the_bench(programme: "Programme", attended: bool) -> list[DaqUncertError]:
    from daq_uncert.cli.output import say
    from daq_uncert.lab.guide import Guide
    from daq_uncert.lab.unattended import Unattended

    for notice in (notices := programme.notices()):
        say(notice)
    try:
        if attended:
            _on_the_screen(programme, notices)
            return []
        Guide(programme, student := Unattended(programme, say)).run()
        return [*(error for found in programme.obstacles.values() for error in found.values()), *student.failures]
    finally:
        programme.halt()
        for key in () if programme.bench else programme.hazards.left_on:
            say(programme.words(f"safety.{key}"))


def _on_the_screen(programme: "Programme", notices: list[str]) -> None:
    from daq_uncert.tui.lab import LabApp

    app = LabApp(programme, notices)
    try:
        app.run()
    finally:
        app.end_guide()
    if app.failure:
        raise app.failure
