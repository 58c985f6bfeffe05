"""The guided lab screen. The guide works in a thread of its own, and this is its operator."""

import queue
import threading
from contextlib import suppress

from rich.console import Group
from textual.app import App, ComposeResult
from textual.containers import Horizontal, Vertical, VerticalScroll
from textual.widgets import Footer, Input, Static

from daq_uncert.lab.guide import Action, Guide, View
from daq_uncert.lab.programme import Programme
from daq_uncert.lab.translation import Words
from daq_uncert.terminal.tables import plain
from daq_uncert.tui import lab_pages
from daq_uncert.tui.entry import ReadingEntry

_POLL_SECONDS = 0.03
_KNOB_STEP = 0.02  # of the level asked for
_WIDE_COLUMNS = 120


class LabApp(App[None]):
    ENABLE_COMMAND_PALETTE = False
    AUTO_FOCUS = None
    CSS = """
    #tasks { width: auto; height: 100%; padding: 0 1; border-right: solid $foreground 30%; }
    #main { padding: 0 1; }
    #heading { text-style: bold; margin-bottom: 1; }
    #notices { color: $error; }
    #page { height: 1fr; }
    #simulator { color: $text-muted; }
    #prompt { color: $accent; text-style: bold; }
    """

    def __init__(self, programme: Programme, words: Words, notices: list[str]) -> None:
        """`notices` stay on the screen until the first step is wired."""
        super().__init__()
        self._programme, self._words, self._notices = programme, words, notices
        self._actions: queue.SimpleQueue[Action] = queue.SimpleQueue()
        self._latest: View | None = None
        self.view: View | None = None
        self.failure: Exception | None = None
        self._thread = threading.Thread(target=self._lead, name="guide", daemon=True)
        keys = [("q", "quit", "quit"), ("r", "send('repeat')", "repeat"), ("s", "send('skip')", "skip")]
        keys += [("k", "send('keep')", "keep"), ("u", "send('undo')", "undo"), ("down", "move(1)", "step")]
        keys += [("w", "wire", "wire"), ("t", "turn(0)", "turn"), ("right_square_bracket", "turn(1)", "knob")]
        unlisted = [("enter", "send('enter')"), ("up", "move(-1)"), ("left_square_bracket", "turn(-1)")]
        unlisted += [("ctrl+c", "quit"), ("pagedown", "jump(1)"), ("pageup", "jump(-1)")]
        shown_as = {"step": "↑↓", "knob": "[ ]"}
        for key, action, label in keys:
            self._bindings.bind(key, action, words(f"key.{label}"), key_display=shown_as.get(label), priority=True)
        for key, action in unlisted:
            self._bindings.bind(key, action, show=False, priority=True)

    def compose(self) -> ComposeResult:
        with Horizontal():
            yield Static(id="tasks")
            with Vertical(id="main"):
                yield Static(id="heading")
                yield VerticalScroll(Static(id="notices"), Static(id="body"), id="page", can_focus=False)
                yield from (Static(id=name) for name in ("simulator", "prompt"))
                yield ReadingEntry()
        yield Footer(compact=True)

    def on_mount(self) -> None:
        self._thread.start()
        self.set_interval(_POLL_SECONDS, self._poll)

    def on_unmount(self) -> None:
        self.end_guide()

    def end_guide(self) -> None:
        self._programme.instruments.halt()
        self._actions.put(Action("quit"))
        if self._thread.is_alive():
            self._thread.join()

    def act(self, view: View, wait: bool) -> Action | None:
        """Called by the guide, in its thread."""
        self._latest = view
        with suppress(queue.Empty):
            return self._actions.get(wait)
        return None

    def on_input_submitted(self, event: Input.Submitted) -> None:
        self._actions.put(Action("type", event.value))
        event.input.clear()

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        view, bench = self.view, self._programme.bench
        if view is None:
            return action == "quit"
        allowed = {
            ("send", "enter"): not view.asking and view.phase != "series",
            ("send", "keep"): bool(view.doubt and view.doubt.can_be_waived),
            ("send", "undo"): view.can_undo,
            ("send", "repeat"): view.step is not None,
            ("send", "skip"): view.step is not None,
            ("wire",): bool(bench) and view.phase == "connect",
        }
        if action == "turn":
            return bool(bench and view.step and view.step.source != "generator" and view.phase in ("adjust", "settle"))
        return allowed.get((action, *map(str, parameters)), True)

    async def action_quit(self) -> None:
        self._programme.instruments.halt()  # the generator must not wait for the screen to close
        self.exit()

    def action_send(self, kind: str) -> None:
        self._actions.put(Action(kind))

    def action_move(self, by: int) -> None:
        steps, current = self._programme.steps, self.view and self.view.step
        place = (steps.index(current) if current else len(steps)) + by
        if place >= 0:
            self._actions.put(Action("go", steps[place].id if place < len(steps) else ""))

    def action_jump(self, by: int) -> None:
        task = self.view.step.task if self.view and self.view.step else 10
        others = [step for step in self._programme.steps if (step.task - task) * by > 0]
        nearest = min(others, key=lambda step: abs(step.task - task), default=None)
        if nearest or by > 0:
            self._actions.put(Action("go", nearest.id if nearest else ""))

    def action_wire(self) -> None:
        if self._programme.bench and self.view and self.view.step:
            self._programme.bench.wire(self.view.step)
            self._show_simulator(self.view)

    def action_turn(self, clicks: int) -> None:
        if (bench := self._programme.bench) and self.view and (step := self.view.step):
            bench.turn(bench.level + clicks * _KNOB_STEP * step.level if clicks else step.level)
            self._show_simulator(self.view)

    def _lead(self) -> None:
        try:
            Guide(self._programme, self).run()
        except Exception as error:  # raised again once the screen has closed
            self.failure = error

    def _poll(self) -> None:
        if not self._thread.is_alive():
            self.exit()
        elif (view := self._latest) is not self.view and view and self.query("#entry"):
            self.view = view
            self._show(view)

    def _show(self, view: View) -> None:
        words, step = self._words, view.step
        heading = f"{step.id}  {words(f'task.{step.task}')}: {words.title(step)}" if step else words("task.5")
        if view.phase not in ("connect", "finished"):
            self._notices = []
        width = self.query_one("#page").size.width
        self._set("tasks").update(lab_pages.task_list(self._programme, step, words, self.size.width >= _WIDE_COLUMNS))
        self._set("heading").update(plain(heading))
        self._set("notices", bool(self._notices)).update(plain("\n".join(self._notices)))
        self._set("body").update(Group(*lab_pages.page(view, self._programme, words, width)))
        self._set("prompt").update(plain(lab_pages.prompt(view, words)))
        self._show_simulator(view)
        entry = self.query_one(ReadingEntry)
        entry.display = bool(view.typed) and view.phase == "series"
        self.set_focus(entry if entry.display else None)
        self.refresh_bindings()

    def _show_simulator(self, view: View) -> None:
        words, bench, step, lines = self._words, self._programme.bench, view.step, []
        if bench and step and view.phase in ("connect", "adjust", "settle", "series"):
            wiring = words("screen.wired" if bench.is_wired(step) else "screen.unwired")
            lines.append(words("screen.simulated", wiring=wiring, level=words.quantity(bench.level, "V")))
            for name in view.typed if view.phase == "adjust" else filter(None, [view.asking]):
                text = words.numbers(bench.display(step, name, view.typed[name]))
                lines.append(words("screen.display", meter=words(f"role.{step.meters[name]}"), text=text))
        self._set("simulator", bool(lines)).update(plain("\n".join(lines)))

    def _set(self, name: str, shown: bool = True) -> Static:
        widget = self.query_one(f"#{name}", Static)
        widget.display = shown
        return widget
