"""`lab`."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, BadParameter, Option

from daq_uncert.cli.generated_flags import METHOD
from daq_uncert.cli.groups import Given, reworded, with_groups
from daq_uncert.cli.help import Command
from daq_uncert.cli.options import TRACE, Json
from daq_uncert.core.errors import DaqUncertError, IdleKeyWarning, InputError, remark_on_idle
from daq_uncert.core.files import bundled
from daq_uncert.core.messages import Message

if TYPE_CHECKING:
    from daq_uncert.lab.curriculum.words import Words
    from daq_uncert.lab.session.lab_session import LabSession
    from daq_uncert.lab.session.opening import LabSessionOptions

_USUAL_SETUP = Path("lab.toml")
_UsageError: Any = BadParameter.__base__  # typer does not export it
_METHOD_IN_THE_LAB = reworded(
    METHOD,
    coverage="dominant (default), exact, welch, fixed, geometric, arithmetic, technical or monte-carlo.",
    type_a="auto (default), which is independent here; correlated or successive.",
    averaging="results (default) or inputs: what is averaged, for readings taken together.",
    outliers="remove (default) or flag gross errors.",
    convention="lab (default) or gum, which has the other commands' defaults.",
    rounding="lab (default), two-digits, up or one-digit.",
)


@with_groups(options=TRACE | _METHOD_IN_THE_LAB)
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
    from daq_uncert.lab.curriculum.words import Words
    from daq_uncert.lab.session.idle_keys import check_keys
    from daq_uncert.lab.session.opening import LabSessionOptions

    folder, trace = _folder(out, simulate), options.pop("trace", None)
    session_options = LabSessionOptions(
        setup or _usual_setup(simulate), folder, tasks, options, lang, worksheet, simulate, yes, restart, trace
    )
    attended = not yes and not json and has_terminal()
    with session_options.in_its_language():
        if blank and readings:
            raise InputError("give one of --blank and --readings.")
        with _notes_in(Words(session_options.language())):
            check_keys(session_options)
            if blank:
                unused = {"--json": json, "--restart": restart, "--out": out, "--trace": trace}
                reason = Message("with --blank, which only writes the sheet")
                remark_on_idle({flag: reason for flag in unused if unused[flag]})
            elif readings and trace:
                remark_on_idle({"--trace": Message("with --readings, which opens no instrument")})
        warnings.simplefilter("ignore", IdleKeyWarning)  # the setups of the steps are the lab's own, not the user's
        if blank:
            _write_blank(session_options, blank)
            return
        if not readings:
            _require_a_bench(session_options, attended)
        unfinished = _sit(session_options, readings, attended, json)
    if unfinished:
        raise unfinished


class LabCommand(Command):
    """The `lab` command. Its help, and what it says of a wrong option, are in the lab's language."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        ctx.meta["typed"] = list(args)
        try:
            return super().parse_args(ctx, args)
        except _UsageError as error:
            words = _words_of(ctx)
            if words.language == "en":
                raise
            raise InputError(words(self._usage_fault(ctx, error))) from None

    def format_help(self, ctx: Any, formatter: Any) -> None:
        self.write_help(ctx, formatter, _words_of(ctx))

    def _usage_fault(self, ctx: Any, error: Any) -> Message:
        """The parser's own sentence is English, so the fault is said again from the facts that the error carries."""
        if isinstance(error, BadParameter) and error.param:
            return Message("The value of {option} is not valid.", option=error.param.opts[0])
        name = getattr(error, "option_name", None)
        if name is None:
            return Message("The command line is wrong. daq-uncert lab --help lists the options.")
        for parameter in self.get_params(ctx):
            if name in (*parameter.opts, *parameter.secondary_opts):
                if getattr(parameter, "is_flag", False):
                    return Message("The option {option} takes no value.", option=name)
                return Message("The option {option} needs a value.", option=name)
        if similar := ", ".join(sorted(getattr(error, "possibilities", None) or ())):
            return Message("There is no option {option}. Similar ones: {similar}.", option=name, similar=similar)
        return Message("There is no option {option}.", option=name)


def _words_of(ctx: Any) -> "Words":
    """From the words of a command line that has not been parsed."""
    from daq_uncert.lab.curriculum.words import Words
    from daq_uncert.lab.session.opening import LabSessionOptions

    typed = [part for word in ctx.meta.get("typed", ()) for part in word.split("=", 1)]
    after, simulate = dict(pairwise(typed)), "--simulate" in typed
    setup = next((Path(word) for word in typed if word.endswith(".toml")), None) or _usual_setup(simulate)
    session_options = LabSessionOptions(setup, _folder(after.get("--out"), simulate), lang=after.get("--lang"))
    return Words(session_options.language())


@contextmanager
def _notes_in(words: "Words") -> Iterator[None]:
    """Inside this block, notes about idle keys are printed in the lab's language."""
    from daq_uncert.cli.output import say

    show_others = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
        if isinstance(message, IdleKeyWarning) and words.language != "en":
            say(words("Note: {remark}", remark=words.message(message.args[0])))
        else:
            show_others(message, category, *place, **more)

    with warnings.catch_warnings():
        warnings.showwarning = show
        yield


def _folder(out: Path | str | None, simulate: bool) -> Path:
    return Path(out or ("lab-simulated" if simulate else "lab-results"))


def _usual_setup(simulate: bool) -> Path | None:
    if _USUAL_SETUP.exists():
        return _USUAL_SETUP
    return bundled("configs") / "lab.toml" if simulate else None


def _require_a_bench(session_options: "LabSessionOptions", attended: bool) -> None:
    if not session_options.setup:
        raise InputError(
            "there is no lab.toml here. Write one with `daq-uncert init lab.toml --example lab`, or add --simulate."
        )
    if not (session_options.fast or attended):
        raise InputError("the guided lab needs a terminal. Add --yes to run it with no prompts.")


def _write_blank(session_options: "LabSessionOptions", path: Path) -> None:
    from daq_uncert.cli.output import say
    from daq_uncert.lab.curriculum.words import Words
    from daq_uncert.report.lab.blank import write_blank

    equipment, options, tasks = session_options.load(on_paper=True)
    words = Words(session_options.lang or equipment.file.lang or "en", options.decimal_comma)
    worksheet = equipment.file.worksheet if session_options.worksheet is None else session_options.worksheet
    write_blank(path, [equipment.course[number] for number in tasks], equipment, words, worksheet)
    if path.suffix.lower() == ".html":
        say(
            words(
                "Wrote {path}, to print. For typing the readings in afterwards, write a .csv or .xlsx sheet too.",
                path=path,
            )
        )
    else:
        say(
            words(
                "Wrote {path}. Fill in the values, correct any range or level that you change, and run: "
                "daq-uncert lab --readings {path}",
                path=path,
            )
        )


def _sit(session_options: "LabSessionOptions", sheet: Path | None, attended: bool, json: bool) -> DaqUncertError | None:
    """Gives what to end with, in the lab's language, where steps have failed."""
    from daq_uncert.cli.output import print_results, say
    from daq_uncert.lab.session.opening import open_lab_session
    from daq_uncert.report.lab.folder import write_folder, write_readings

    with open_lab_session(session_options, on_paper=bool(sheet)) as lab_session:
        failures = _from_sheet(lab_session, sheet, attended) if sheet else _at_the_bench(lab_session, attended)
        lab_session.leave()
        say(lab_session.words("The report is in {path}", path=write_folder(lab_session, session_options.folder)))
        own = session_options.folder / "readings.csv"
        if not (sheet and own.exists() and own.samefile(sheet)):  # the student's own file is never rewritten
            write_readings(lab_session, own)
        if json:
            shown = [quantity for task in lab_session.tasks if task.steps for quantity in lab_session.shown(task)]
            print_results([lab_session.result(quantity) for quantity in shown], json)
    if not failures:
        return None
    left = ", ".join(step.id for step in lab_session.steps if not lab_session.progress.is_done(step))
    said = (
        lab_session.words("the steps named above were not taken from the sheet. Correct them, and run this again.")
        if sheet
        else lab_session.words("not measured: steps {steps}.", steps=left)
    )
    return max(failures, key=lambda error: error.exit_status).__class__(said)


def _from_sheet(lab_session: "LabSession", sheet: Path, attended: bool) -> list[DaqUncertError]:
    from daq_uncert.cli.output import say
    from daq_uncert.lab.session.unattended import announce
    from daq_uncert.lab.sheets.entering import enter_sheet

    refused: list[DaqUncertError] = [*enter_sheet(sheet, lab_session)]
    unworked = any(map(lab_session.is_withheld, lab_session.steps))
    if attended and not refused and (unworked or any(map(lab_session.awaits_conclusions, lab_session.tasks))):
        _on_the_screen(lab_session, [])
    else:
        for line in (line for step in lab_session.steps for line in announce(lab_session, step)):
            say(line)
    for error in refused:
        say(lab_session.words.failure(error))
    return refused


def _at_the_bench(lab_session: "LabSession", attended: bool) -> list[DaqUncertError]:
    from daq_uncert.cli.output import say
    from daq_uncert.lab.session.hazards import SAFETY
    from daq_uncert.lab.session.lab_runner import LabRunner
    from daq_uncert.lab.session.unattended import Unattended

    for notice in (notices := lab_session.notices()):
        say(notice)
    try:
        if attended:
            _on_the_screen(lab_session, notices)
            return []
        LabRunner(lab_session, student := Unattended(lab_session, say)).run()
        return [*(error for found in lab_session.obstacles.values() for error in found.values()), *student.failures]
    finally:
        lab_session.shutdown()
        if not lab_session.simulated_bench:
            for key in lab_session.hazards.left_on:
                say(lab_session.words(SAFETY[key]))


def _on_the_screen(lab_session: "LabSession", notices: list[str]) -> None:
    from daq_uncert.cli.screens import run_screen
    from daq_uncert.tui.lab import LabApp

    app = LabApp(lab_session, notices)
    try:
        run_screen(app)
    finally:
        app.end_lab_runner()
    if app.failure:
        raise app.failure
