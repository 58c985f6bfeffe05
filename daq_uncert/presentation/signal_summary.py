"""A run's periods, extremes and excursions as text, the same in a terminal, on the screen and in a report."""

from collections import Counter
from typing import Any

from daq_uncert.evaluation.wall_clock import WallClock
from daq_uncert.metrology.formatting.notation import RoundedFigures
from daq_uncert.metrology.options import Options
from daq_uncert.metrology.quantities.durations import duration_text
from daq_uncert.metrology.quantities.prefixes import engineering
from daq_uncert.metrology.result import Result
from daq_uncert.metrology.series.excursions import Excursion
from daq_uncert.metrology.series.signal_summary import SignalSummary


def period_cells(result: Result, start: str, options: Options) -> dict[str, str]:
    """By heading. The ± is U under either convention."""
    extent = {"min": result.min, "max": result.max, "rms": result.rms}
    remarks = [result.conformity.verdict] if result.conformity else []
    remarks += ["incomplete"] * bool(result.period and not result.period.complete)
    return {
        "From": start,
        f"{result.name} ± U": RoundedFigures(result.value, result.U, result.unit, options).plus_minus(),
        "n": f"{result.n:,}" if result.n else "",
        **{label: "" if figure is None else f"{figure:.7g}" for label, figure in extent.items()},
        "": ", ".join(remarks),
    }


def period_line(result: Result, start: str, options: Options) -> str:
    (_, start), (_, value), *rest = period_cells(result, start, options).items()
    return "  ".join([start, f"{result.name} = {value}", *(f"{label} {text}".strip() for label, text in rest if text)])


def extremes_line(summary: SignalSummary, unit: str, clock: WallClock) -> str:
    low, high = (
        f"{reading_text(each.value, unit)} at {clock.text(each.time)}" for each in (summary.lowest, summary.highest)
    )
    overloads = (
        f" Overloads, which are not among these: {summary.overloads.total:,}." if summary.overloads.total else ""
    )
    return f"Lowest {low}, highest {high}.{overloads}"


def excursions_line(summary: SignalSummary, unit: str) -> str:
    unknown = ""
    if summary.overloads.unknown:
        unknown = f" Overloads that may lie beyond a limit: {summary.overloads.unknown:,}."
    if not (found := summary.excursions):
        return f"No valid reading left the limits.{unknown}" if unknown else "No excursion."
    kinds = Counter(each.kind for each in found)
    counts = ", ".join(f"{n:,} {kind}{'s' * (kind == 'outage' and n > 1)}" for kind, n in sorted(kinds.items()))
    latest = f"{summary.excursion_count:,} in all; the latest are " * (summary.excursion_count > len(found))
    durations = [each.end - each.start for each in found]
    widths = dict.fromkeys(engineering(pick(each.hysteresis for each in found), unit, 2) for pick in (min, max))
    return (
        f"Excursions: {latest}{counts}; {duration_text(sum(durations))} together, {duration_text(max(durations))} "
        f"at the longest. Hysteresis {' to '.join(widths)}.{unknown}"
    )


def excursion_cells(excursion: Excursion, unit: str, clock: WallClock) -> dict[str, str]:
    kind, start, end, n, extreme = excursion[:5]
    duration = duration_text(end - start) + " so far" * (not excursion.ended)
    reached = reading_text(extreme, unit)
    if excursion.overloaded:
        reached = f"> {reached}" if kind == "above" else f"< {reached}"
    cells = kind, clock.text(start), clock.text(end), duration, f"{n:,}", reached
    return dict(zip(("Kind", "Start", "End", "Duration", "Readings", "Extreme"), cells, strict=True))


def excursion_data(name: str, excursion: Excursion, unit: str, clock: WallClock) -> dict[str, Any]:
    """For JSON. `duration` is in seconds."""
    times = {key: clock.iso(getattr(excursion, key)) for key in ("start", "end", "extreme_time")}
    return {"name": name, "unit": unit, **excursion._asdict(), **times, "duration": excursion.end - excursion.start}


def reading_text(value: float, unit: str) -> str:
    return f"{value:.7g} {unit}".strip()
