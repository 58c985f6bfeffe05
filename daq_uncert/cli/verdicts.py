"""Printing a run's periods and course, and turning its verdicts into an exit status."""

from collections.abc import Mapping, Sequence
from json import dumps

from typer import Exit

from daq_uncert.cli.output import say, show
from daq_uncert.core.errors import InputError
from daq_uncert.core.files import printable
from daq_uncert.core.messages import Message
from daq_uncert.evaluation.periods import PeriodResults
from daq_uncert.evaluation.wall_clock import WallClock
from daq_uncert.metrology.formatting.notation import percent
from daq_uncert.metrology.formatting.verdicts import conformity_text
from daq_uncert.metrology.result import Result
from daq_uncert.metrology.series.signal_summary import SignalSummary
from daq_uncert.presentation import signal_summary
from daq_uncert.setup.setup import Setup
from daq_uncert.tui import renderables

_GIVE_ONE = "Give one, as in --tolerance '230 V +- 10%'."


def print_period(period: PeriodResults, as_json: bool, name: str | None = None) -> None:
    if not period.number and not as_json:
        say(f"Each line is a period from the time shown. ± is U, for p = {percent(period.options.probability)}.")
    for result in period.chosen(name):
        line = (
            result.to_json() if as_json else printable(signal_summary.period_line(result, period.label, period.options))
        )
        print(line, flush=True)


def print_summaries(setup: Setup, found: Mapping[str, SignalSummary], clock: WallClock, listed: bool = False) -> None:
    """The extremes and excursions of each signal that has a tolerance."""
    for name, summary in found.items():
        if setup.tolerances[name]:
            unit, of = setup.units[name], f"{name}: " * (len(setup.units) > 1)
            show(
                "",
                of + signal_summary.extremes_line(summary, unit, clock),
                signal_summary.excursions_line(summary, unit),
            )
            if listed and summary.excursions:
                rows = [signal_summary.excursion_cells(each, unit, clock) for each in summary.excursions]
                print(
                    f"\n{renderables.long_grid(list(rows[0]), [list(row.values()) for row in rows], left=3)}",
                    flush=True,
                )
            show(renderables.plain(f"Times are {clock.zone_text(summary.first, summary.last)}.", "dim"))


def print_excursions(setup: Setup, found: Mapping[str, SignalSummary], clock: WallClock) -> None:
    """As JSON, in order of time."""
    every = [(each.start, name, each) for name, summary in found.items() for each in summary.excursions]
    for _, name, excursion in sorted(every):
        print(dumps(signal_summary.excursion_data(name, excursion, setup.units[name], clock)))
    for name, summary in found.items():
        if summary.excursion_count > len(summary.excursions):
            say(f"{name} has {summary.excursion_count:,} excursions. These are the latest; --to shows earlier ones.")


def print_other_verdicts(results: Mapping[str, Result], shown: Sequence[str]) -> None:
    """Of the inputs behind the results, which are judged too."""
    for name, result in results.items():
        if name not in shown and (line := renderables.conformity_line(result)):
            show(renderables.plain(f"{name}: ").append_text(line))


def require_a_tolerance(setup: Setup, option: str) -> None:
    if not setup.judged:
        raise InputError("{option} needs a tolerance. {give_one}", option=option, give_one=_GIVE_ONE)


def require_own_readings(setup: Setup, found: Mapping[str, SignalSummary], only: str | None) -> None:
    """Excursions need a tolerance and readings. A signal that lacks them must not hide those of the others."""
    limited = [name for name, tolerance in setup.tolerances.items() if tolerance and only in (None, name)]
    if not limited:
        if only:
            raise InputError("--excursions needs a tolerance on {name}. {advice}", name=only, advice=_GIVE_ONE)
        raise InputError("--excursions needs a tolerance. {advice}", advice=_GIVE_ONE)
    for name in (name for name in limited if name not in found):
        message = Message(
            "{name} has no readings of its own, so no excursions. Its inputs cannot be paired by time.", name=name
        )
        if found.keys().isdisjoint(limited):
            raise InputError(message)
        say(message)


def exit_unless_passed(setup: Setup, results: Mapping[str, Result]) -> None:
    """Status 1 unless every tolerance has a result, and every verdict is a pass."""
    exit_unless_all_pass({name: results.get(name) for name in setup.judged})


def exit_unless_all_pass(judged: Mapping[str, Result | None]) -> None:
    failed = {n: r for n, r in judged.items() if not (r and r.conformity and r.conformity.verdict == "pass")}
    for name, result in failed.items():
        say(f"{name} did not pass. {conformity_text(result) if result else 'It has no result'}.")
    if failed:
        raise Exit(1)
