"""`lab`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from daq_uncert.cli import options as shared
from daq_uncert.cli.link_options import TRACE
from daq_uncert.cli.options import Given, Json, with_groups
from daq_uncert.errors import DaqUncertError, InputError
from daq_uncert.files.bundled import bundled

if TYPE_CHECKING:
    from daq_uncert.lab.programme import Programme
    from daq_uncert.lab.translation import Words

_USUAL_SETUP = Path("lab.toml")


@with_groups(options=TRACE | shared.RESULT)
def lab(
    *,
    setup: Annotated[Path | None, Argument(help="The lab's setup.  [default: lab.toml]")] = None,
    simulate: Annotated[bool, Option("--simulate", help="Work on a simulated bench.")] = False,
    tasks: Annotated[str, Option(metavar="LIST", help="Which tasks, as in 1,3-5.")] = "1-9",
    yes: Annotated[bool, Option("--yes", help="Run with no prompts.")] = False,
    out: Annotated[
        Path | None,
        Option(metavar="DIR", help="Where progress and the report go.  [default: lab-results, or lab-simulated]"),
    ] = None,
    lang: Annotated[str, Option(metavar="CODE", help="en or pl.")] = "en",
    restart: Annotated[bool, Option("--restart", help="Set the saved progress aside, and start again.")] = False,
    json: Json = False,
    options: Given,
) -> None:
    """Go through the lab programme, and write its report."""
    from daq_uncert.cli.output import has_terminal, print_results, say
    from daq_uncert.lab.guide import Guide
    from daq_uncert.lab.programme import open_programme
    from daq_uncert.lab.steps import parse_tasks
    from daq_uncert.lab.translation import Words
    from daq_uncert.lab.unattended import Unattended
    from daq_uncert.report.lab_folder import write_folder

    words, chosen = Words(lang), parse_tasks(tasks)
    words.comma |= options.get("decimal_comma", False)
    path = setup or (_USUAL_SETUP if _USUAL_SETUP.exists() or not simulate else bundled("configs") / "lab.toml")
    if setup is None and not path.exists():
        raise InputError(
            "there is no lab.toml here. Write one with `daq-uncert init lab.toml --example lab`, or add --simulate."
        )
    if not yes and (json or not has_terminal()):
        raise InputError("the guided lab needs a terminal. Add --yes to run it with no prompts.")
    folder, trace = out or Path("lab-simulated" if simulate else "lab-results"), options.pop("trace", None)
    failures: list[DaqUncertError] = []
    with open_programme(
        path, folder, chosen, options, simulate=simulate, fast=yes, restart=restart, trace=trace
    ) as programme:
        blocked = programme.blocked_tasks()
        notices = [
            words("screen.blocked", role=words(f"role.{role}"), reason=error, tasks=", ".join(map(str, numbers)))
            for role, error, numbers in blocked
        ]
        notices += filter(None, [programme.instruments.generator_warning])
        for notice in notices:
            say(notice)
        try:
            if yes:
                operator = Unattended(programme, words, say)
                Guide(programme, operator).run()
                failures = [*(error for _, error, _ in blocked), *operator.failures]
            else:
                _on_the_screen(programme, words, notices)
        finally:
            programme.instruments.halt()
            for key in () if simulate else programme.hazards.left_on:
                say(words(f"safety.{key}"))
    say(words("screen.written", path=write_folder(programme, folder, words)))
    if json:
        print_results([outcome.main for outcome in programme.outcomes(*chosen)], json)
    if failures:
        left = [step.id for step in programme.steps if not programme.attempt(step)]
        raise max(failures, key=lambda error: error.exit_status).__class__(f"not measured: steps {', '.join(left)}.")


def _on_the_screen(programme: "Programme", words: "Words", notices: list[str]) -> None:
    from daq_uncert.tui.lab import LabApp

    app = LabApp(programme, words, notices)
    try:
        app.run()
    finally:
        app.end_guide()
    if app.failure:
        raise app.failure
