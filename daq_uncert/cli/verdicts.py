"""Printing a run's periods and summaries, and turning its verdicts into an exit status."""

from collections.abc import Mapping, Sequence
from json import dumps

from typer import Exit

from daq_uncert.cli.output import say, show
from daq_uncert.core.errors import InputError
from daq_uncert.core.files import printable
from daq_uncert.core.messages import Message
from daq_uncert.evaluation.periods import PeriodResults
from daq_uncert.evaluation.sweep_results import verdict_of
from daq_uncert.evaluation.wall_clock import WallClock
from daq_uncert.metrology.formatting.notation import percent
from daq_uncert.metrology.result import Result
from daq_uncert.metrology.series.signal_summary import SignalSummary
from daq_uncert.presentation import signal_summary
from daq_uncert.presentation.results import headline_of
from daq_uncert.setup.setup import Setup
from daq_uncert.tui import renderables

_GIVE_ONE = "Give one, as in --tolerance '230 V +- 10%'."


def print_period(period: PeriodResults, as_json: bool, name: str | None = None) -> None:
    if not period.number and not as_json:
        say(f"Each line is a period from the time shown. ± is U, for p = {percent(period.options.probability)}.")
    for result in period.chosen(name):
        print(result.to_json() if as_json else printable(signal_summary.period_line(period, result.name)), flush=True)


def print_summaries(setup: Setup, found: Mapping[str, SignalSummary], clock: WallClock, listed: bool = False) -> None:
    """The extremes and excursions of each signal that has a tolerance."""
    for name, summary in found.items():
        if not setup.tolerances[name]:
            continue
        unit = setup.units[name]
        extremes, excursions = signal_summary.summary_lines(summary, unit, clock, has_limits=True)
        show("", f"{name}: {extremes}" if len(setup.units) > 1 else extremes, excursions)
        if listed and summary.excursions:
            table = signal_summary.excursions_table(summary.excursions, unit, clock)
            print(f"\n{renderables.table_text(table)}", flush=True)
        show(renderables.plain(signal_summary.zone_line(summary, clock), "dim"))


def print_excursions(setup: Setup, found: Mapping[str, SignalSummary], clock: WallClock) -> None:
    """As JSON, in order of time."""
    every = [(excursion.start, name, excursion) for name, summary in found.items() for excursion in summary.excursions]
    for _, name, excursion in sorted(every):
        print(dumps(signal_summary.excursion_data(name, excursion, setup.units[name], clock)))
    for name, summary in found.items():
        if summary.excursion_count > len(summary.excursions):
            say(f"{name} has {summary.excursion_count:,} excursions. These are the latest; --to shows earlier ones.")


def print_other_verdicts(results: Mapping[str, Result], shown: Sequence[str]) -> None:
    """Of the inputs behind the results, which are judged too."""
    for name, result in results.items():
        if name not in shown:
            lines = renderables.verdict_lines(headline_of(result))
            show(*(renderables.plain(f"{name}: ").append_text(line) for line in lines))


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
    failed = {name: result for name, result in judged.items() if verdict_of(result) != "pass"}
    for name, result in failed.items():
        say(f"{name} did not pass. {headline_of(result).verdict if result else 'It has no result'}.")
    if failed:
        raise Exit(1)
