"""The monitor's panels of text."""

from collections.abc import Mapping, Sequence

from rich.console import Group, RenderableType
from rich.text import Text
from textual.app import ComposeResult
from textual.containers import Horizontal
from textual.widgets import Digits, Static

from daq_uncert.acquisition.alarms import Alarm
from daq_uncert.acquisition.snapshot import InputState, Snapshot
from daq_uncert.core.readings import STATUS_NAMES, Event
from daq_uncert.evaluation.wall_clock import WallClock
from daq_uncert.instruments.functions import function_named
from daq_uncert.instruments.input_metadata import InputMetadata
from daq_uncert.instruments.summary import is_simulated, range_text, settings_text
from daq_uncert.metrology.formatting.figures import warning_codes
from daq_uncert.metrology.formatting.notation import RoundedFigures
from daq_uncert.metrology.options import Options
from daq_uncert.metrology.quantities.durations import duration_text
from daq_uncert.metrology.result import Result
from daq_uncert.presentation.results import ResultSection
from daq_uncert.tui.renderables import plain, verdict_lines, warning_line

# Textual's large digits have no letters.
_OVERLOAD = """\
┏━┓╻ ╻┏━╸┏━┓╻  ┏━┓┏━┓┳━┓
┃ ┃┃┏┛┣╸ ┣┳┛┃  ┃ ┃┣━┫┃ ┃
┗━┛┗┛ ┗━╸╹┗╸┗━╸┗━┛╹ ╹┻━┛"""


class TextLines(Static):
    """A few lines of text. The screen is laid out again only when their number changes, since that is slow."""

    _count = -1
    _shown: tuple[RenderableType, ...] | None = None

    def show(self, *lines: RenderableType, height: int | None = None) -> None:
        if lines == self._shown:
            return
        self._shown, count = lines, len(lines) if height is None else height
        if count != self._count and self.has_class("fitted"):
            self._count = self.styles.height = count
        self.update(Group(*lines), layout=False)


class BigResult(Horizontal):
    """The result in large digits. Under the lab convention the ± is u_c, and otherwise U."""

    DEFAULT_CSS = """
    BigResult { height: 3; }
    BigResult > Digits, BigResult > Static { width: auto; }
    BigResult > #value { color: $text; text-style: bold; }
    BigResult > #uncertainty, BigResult > #sign { color: $accent; }
    BigResult > Static { padding: 0 1; }
    BigResult.-overloaded > #sign { color: $error; }
    """

    def compose(self) -> ComposeResult:
        yield Digits("", id="value")
        yield Static(id="sign")
        yield Digits("", id="uncertainty")
        yield Static(id="unit")

    def show(self, result: Result | None, options: Options, overloaded: bool = False) -> None:
        """While the meter is `overloaded`, the result of its earlier readings gives way to that word."""
        texts = "", "", "", ""
        self.set_class(overloaded, "-overloaded")
        if overloaded:
            texts = "", _OVERLOAD, "", ""
        elif result:
            figures = _figures(result, options)
            texts = figures.value, "\n╶┼╴\n╶─╴", figures.uncertainty, f"\n\n{figures.suffix.strip()}"
        for widget, text in zip(self.children, texts, strict=True):
            if isinstance(widget, Digits) and widget.value != text:
                widget.update(text)
            elif isinstance(widget, Static) and str(widget.content) != text:
                widget.update(plain(text, "bold"))


def one_line(text: Text) -> Text:
    text.no_wrap, text.overflow = True, "ellipsis"
    return text


def state_line(title: str, snapshot: Snapshot, ended: bool) -> Text:
    minutes, seconds = divmod(int(snapshot.elapsed), 60)
    state = ("ENDED", "bold") if ended else ("PAUSED", "bold yellow") if snapshot.paused else ("● live", "green")
    window = "all" if snapshot.window is None else f"{snapshot.window:,}"
    facts = f"  {minutes // 60}:{minutes % 60:02}:{seconds:02}  window {window}  {snapshot.options.method}  "
    return one_line(Text.assemble(state, (facts, "dim"), plain(title, "bold")))


def names_line(names: Sequence[str], shown: str, results: Mapping[str, Result], options: Options) -> Text:
    """Every input and output in brief, from the one before that which is shown."""
    entries = []
    for name in names[max(0, names.index(shown) - 2) :]:
        result = results.get(name)
        brief = _figures(result, options).plus_minus() if result and name != shown else ""
        entries.append(
            plain(f" {name} ", "bold reverse" if name == shown else "bold").append_text(plain(brief, "not bold dim"))
        )
    return one_line(Text(" ").join(entries))


def _figures(result: Result, options: Options) -> RoundedFigures:
    return RoundedFigures(result.value, result.u_c if options.lab else result.U, result.unit, options)


def instrument_lines(channels: Mapping[str, InputMetadata], states: Mapping[str, InputState]) -> list[Text]:
    lines = []
    for name, channel in channels.items():
        state = states.get(name, InputState())
        model = f"simulated {channel.driver.model}" if is_simulated(channel) else channel.driver.model
        line = Text.assemble(plain(f"{name} ", "bold"), plain(f"{model}  "))
        if state.trouble:
            line.append_text(plain(f"reconnecting: {state.trouble}", "bold red"))
        else:
            if last := state.last:
                shown = f"{last.value:.9g} {function_named(channel.settings.function).unit}" if not last.status else ""
                line.append(f"{shown or STATUS_NAMES[last.status].upper()}  ", "cyan" if shown else "bold red")
            rate = f"{state.rate:,.{1 if state.rate < 100 else 0}f}/s  " if state.rate and channel.resource else ""
            settings = settings_text(channel, state.last.range if state.last else 0.0)
            line.append_text(plain(f"{rate}{settings}  {channel.resource or 'typed'}", "dim"))
        lines.append(one_line(line))
    return lines


def overload_line(name: str, channel: InputMetadata, range_: float) -> Text:
    function = channel.settings.function or ""
    where = f"the {range_text(range_, function)} range" if range_ else "the range"
    return one_line(plain(f"OVERLOAD: {name} is beyond {where}. The figures are of earlier readings.", "bold red"))


def note_lines(section: ResultSection | None, snapshot: Snapshot, clock: WallClock, room: int) -> list[Text]:
    """The verdict, and `room` more lines: the warnings, in brief if need be, and then the latest events."""
    verdict = verdict_lines(section.headline) if section else []
    warnings = section.warnings if section else ()
    if snapshot.running:  # the verdict says so, and without a verdict it is no news
        warnings = tuple(warning for warning in warnings if warning.code != "cut-short")
    notes = [*map(warning_line, warnings)]
    if len(notes) > room:
        codes = warning_codes(warnings, ", ")
        notes = [Text.assemble((f"Warnings: {codes}", "bold yellow"), ("  (v for the notes)", "dim"))]
    notes += [event_line(event, clock) for event in reversed(snapshot.events[-room:])]
    return [*map(one_line, verdict + notes[:room])]


def alarm_line(alarm: Alarm, unseen: int, clock: WallClock) -> Text:
    """The latest of the `unseen` ones."""
    state = "goes on" if alarm.end is None else f"lasted {duration_text(alarm.end - alarm.start)}"
    head = "ALARM" if unseen == 1 else f"{unseen:,} ALARMS"
    what = f"{alarm.name} {alarm.kind} at {clock.text(alarm.start)[5:]}, {state}"
    return one_line(Text.assemble((head, "bold"), plain(f"  {what}  "), ("a", "bold"), " acknowledges"))


def event_line(event: Event, clock: WallClock) -> Text:
    style = "red" if event.kind in ("gap", "refused", "suspect", "unchecked", "warning") else "cyan"
    what = " ".join(filter(None, (event.source, event.kind)))
    return Text.assemble((f"{clock.text(event.time)[5:]} ", "dim"), plain(f"{what}: ", style), plain(event.message))
