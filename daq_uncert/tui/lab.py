"""The guided lab screen. The lab's runner works in a thread of its own, and this screen is its operator."""

import queue
import threading
from contextlib import suppress

from rich.console import Group
from textual import events
from textual.app import App, ComposeResult
from textual.containers import Horizontal, Vertical, VerticalScroll
from textual.widgets import Footer, Input, Static

from daq_uncert.core.messages import in_context
from daq_uncert.lab.session.dialogue import LabPage
from daq_uncert.lab.session.lab_runner import LabRunner, Stop, stops_of
from daq_uncert.lab.session.lab_session import LabSession
from daq_uncert.procedures.operator import Action
from daq_uncert.tui import lab_pages
from daq_uncert.tui.entry import ReadingEntry
from daq_uncert.tui.renderables import plain

_POLL_SECONDS = 0.03
_PATIENCE_SECONDS = 0.2
_KNOB_STEP = 0.02  # of the level asked for
_WIDE_COLUMNS = 120
_SENT = {"r": "repeat", "s": "skip", "k": "keep", "u": "undo", "l": "level", "g": "range", "y": "yes", "c": "write"}
_FREE_TEXT = ("worksheet", "summary")
_KEY_LABELS = {
    "quit": in_context("key", "Quit"),
    "repeat": in_context("key", "Repeat"),
    "skip": in_context("key", "Skip"),
    "keep": in_context("key", "Keep"),
    "undo": in_context("key", "Undo"),
    "step": in_context("key", "Step"),
    "wire": in_context("key", "Wire"),
    "turn": in_context("key", "Knob"),
    "level": in_context("key", "Level"),
    "range": in_context("key", "Range"),
    "yes": in_context("key", "Yes"),
    "write": in_context("key", "Write"),
    "cancel": in_context("key", "Leave it"),
    "scroll": in_context("key", "Scroll"),
}


class LabApp(App[None]):
    """The screen of a guided lab."""

    ENABLE_COMMAND_PALETTE = False
    AUTO_FOCUS = None
    CSS = """
    #tasks { width: auto; height: 100%; padding: 0 1; border-right: solid $foreground 30%; }
    #main { padding: 0 1; }
    #heading { text-style: bold; }
    #notices { color: $error; }
    #page { height: 1fr; scrollbar-size-vertical: 1; }
    #simulator { color: $text-muted; }
    #refusal { display: none; }
    #complaint, #refusal { color: $warning; text-style: bold; max-height: 40%; }
    #prompt { color: $accent; text-style: bold; }
    #text, #text:focus { height: 1; border: none; padding: 0 1; }
    """

    def __init__(self, lab_session: LabSession, notices: list[str]) -> None:
        """`notices` stay on the screen until the first step is wired."""
        super().__init__()
        self._lab_session, self._words, self._notices = lab_session, lab_session.words, notices
        self._stops = stops_of(lab_session)
        self._actions: queue.SimpleQueue[tuple[Action, LabPage | None]] = queue.SimpleQueue()
        self._latest: tuple[LabPage, lab_pages.LabPageContent] | None = None
        self._acted = False  # so an equal page may stand for other progress
        self._stray_number = False  # one was begun while no reading was asked for
        self.page: LabPage | None = None
        self.failure: Exception | None = None
        self._thread = threading.Thread(target=self._lead, name="guide", daemon=True)
        keys = [("q", "quit", "quit"), *((key, f"send('{kind}')", kind) for key, kind in _SENT.items())]
        keys += [
            ("ctrl+c", "interrupt", "quit"),
            ("escape", "send('cancel')", "cancel"),
            ("pagedown", "scroll(1)", "scroll"),
        ]
        keys += [("w", "wire", "wire"), ("t", "turn(0)", "turn"), ("down", "move(1)", "step")]
        unlisted = [("enter", "send('enter')"), ("up", "move(-1)"), ("ctrl+c", "quit"), ("pageup", "scroll(-1)")]
        unlisted += [("left_square_bracket", "turn(-1)"), ("right_square_bracket", "turn(1)")]
        unlisted += [("pagedown", "jump(1)"), ("pageup", "jump(-1)"), ("tab", "jump(1)"), ("shift+tab", "jump(-1)")]
        shown_as = {"step": "↑↓", "turn": "t [ ]", "scroll": "PgDn"}
        for key, action, label in keys:
            text = self._words(_KEY_LABELS[label])
            self._bindings.bind(key, action, text, key_display=shown_as.get(label), priority=True)
        for key, action in unlisted:
            self._bindings.bind(key, action, show=False, priority=True)

    def compose(self) -> ComposeResult:
        with Horizontal():
            yield Static(id="tasks")
            with Vertical(id="main"):
                yield Static(id="heading")
                yield VerticalScroll(Static(id="notices"), Static(id="body"), id="page", can_focus=False)
                yield from (Static(id=name) for name in ("simulator", "complaint", "refusal", "prompt"))
                yield from (ReadingEntry(), Input(id="text", max_length=2000, select_on_focus=False))
        yield Footer(compact=True)

    def on_mount(self) -> None:
        self._thread.start()
        self.set_interval(_POLL_SECONDS, self._poll)
        self.watch(self.query_one("#page"), "show_vertical_scrollbar", self.refresh_bindings)

    def on_unmount(self) -> None:
        self.end_lab_runner()

    def end_lab_runner(self) -> None:
        self._lab_session.shutdown()
        while self._thread.is_alive():
            self._send(Action("quit"))
            self._thread.join(_PATIENCE_SECONDS)

    def act(self, page: LabPage, wait: bool) -> Action | None:
        """Called by the runner in its own thread, which is the only one that reads the progress."""
        if self._latest is None or self._latest[0] != page or self._acted:
            self._acted = False
            self._latest = page, lab_pages.content(page, self._lab_session, self.size.width >= _WIDE_COLUMNS)
        with suppress(queue.Empty):
            action, seen = self._actions.get(wait, _PATIENCE_SECONDS)
            if action.kind in ("go", "quit") or (seen and (seen.step, seen.phase) == (page.step, page.phase)):
                self._acted = True
                return action  # a key that was meant for an earlier page must not confirm a wiring
        return None

    def on_input_submitted(self, event: Input.Submitted) -> None:
        if not self._refuses_a_stray_number():
            self._send(Action("type", event.value))
        event.input.clear()

    def on_key(self, event: events.Key) -> None:
        if event.character and event.character.isdigit() and self.focused is None:
            self._stray_number = True
        elif event.key == "enter" and self.focused is None:
            self._refuses_a_stray_number()

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        page, bench = self.page, self._lab_session.simulated_bench
        if page is None:
            return action == "quit"
        if action == "send":
            return parameters[0] in page.keys
        if action == "scroll":
            return self.query_one("#page").show_vertical_scrollbar
        if action in ("move", "jump"):
            return not self.query_one("#text", Input).value
        if action == "interrupt":
            return page.phase in _FREE_TEXT and "type" in page.keys
        if action in ("wire", "turn"):
            phases = ("connect",) if action == "wire" else ("adjust", "settle")
            return bool(
                bench and page.step and page.phase in phases and (action == "wire" or bench.has_a_knob(page.step))
            )
        return True

    async def action_quit(self) -> None:
        self._lab_session.shutdown()  # the generator must not wait for the screen to close
        self.exit()

    async def action_interrupt(self) -> None:
        """Shown where q is only a letter."""
        await self.action_quit()

    def action_send(self, kind: str) -> None:
        if kind != "enter" or not self._refuses_a_stray_number():
            self._send(Action(kind))

    def action_scroll(self, by: int) -> None:
        page = self.query_one("#page")
        page.scroll_relative(y=by * max(1, page.size.height - 2), animate=False)

    def action_move(self, by: int) -> None:
        if (place := self._place() + by) >= 0:
            self._go(self._stops[place : place + 1])

    def action_jump(self, by: int) -> None:
        """To the start of the next task, or of the one before."""
        starts = [self._stops.index(task.steps[0] if task.steps else task) for task in self._lab_session.tasks] + [
            len(self._stops)
        ]
        place = max(index for index, start in enumerate(starts) if start <= self._place()) + by
        if 0 <= place < len(starts):
            self._go(self._stops[starts[place] :])

    def action_wire(self) -> None:
        if self._lab_session.simulated_bench and self.page and self.page.step:
            self._lab_session.simulated_bench.wire(self.page.step)
            self._show_simulator(self.page)

    def action_turn(self, clicks: int) -> None:
        if (bench := self._lab_session.simulated_bench) and self.page and (step := self.page.step):
            bench.set(step, bench.level + clicks * _KNOB_STEP * step.level if clicks else step.level)
            self._show_simulator(self.page)

    def _refuses_a_stray_number(self) -> bool:
        """The Enter that ends such a number must not confirm a wiring or a level."""
        refused, self._stray_number = self._stray_number, False
        if refused:
            self._set("refusal").update(
                plain(self._words("No reading is asked for now, so what you typed was not used."))
            )
        return refused

    def _send(self, action: Action) -> None:
        self._actions.put((action, self.page))

    def _place(self) -> int:
        stop = self.page and (self.page.step or self.page.task)
        return [known.id for known in self._stops].index(stop.id) if stop else len(self._stops)

    def _go(self, following: list[Stop]) -> None:
        self._send(Action("go", following[0].id if following else ""))

    def _lead(self) -> None:
        try:
            LabRunner(self._lab_session, self).run()
        except Exception as error:  # raised again once the screen has closed
            self.failure = error

    def _poll(self) -> None:
        if not self._thread.is_alive():
            self.exit()
        elif (latest := self._latest) and latest[0] is not self.page and self.query("#entry"):
            before, self.page = self.page, latest[0]
            self._show(*latest, before)

    def _show(self, page: LabPage, content: lab_pages.LabPageContent, before: LabPage | None) -> None:
        if page.phase not in ("connect", "finished"):
            self._notices = []
        self._set("tasks").update(content.tasks)
        self._set("heading").update(plain(content.heading))
        self._set("notices", bool(self._notices)).update(plain("\n".join(self._notices)))
        self._set("body").update(Group(*content.body))
        self._set("complaint", bool(page.complaint)).update(plain(page.complaint))
        self._set("prompt", bool(content.prompt)).update(plain(content.prompt))
        if before is None or (before.step, before.task, before.phase) != (page.step, page.task, page.phase):
            self.query_one("#page").scroll_home(animate=False)
            self._set("refusal", False)
            if before and page.phase != "series" and ("type" in before.keys or before.phase == "series"):
                if before.phase == "series" and self.query_one(ReadingEntry).value:
                    self._stray_number = True
                for field in self.query(Input):
                    field.clear()
        if before is None or _moment_of(before) != _moment_of(page):
            self._show_simulator(page)
        self._show_entry(page)
        if before is None or (before.keys, before.phase) != (page.keys, page.phase):
            self.refresh_bindings()

    def _show_entry(self, page: LabPage) -> None:
        """A typed meter's field stays between readings, so that no key is lost while a connected one is read."""
        wanted = "type" in page.keys or bool(page.view and page.view.typed and page.phase == "series")
        chosen = self.query_one("#text" if page.phase in _FREE_TEXT else "#entry") if wanted else None
        for field in self.query(Input):
            field.display = field is chosen
        self.set_focus(chosen)

    def _show_simulator(self, page: LabPage) -> None:
        words, bench, step, lines = self._words, self._lab_session.simulated_bench, page.step, []
        if bench and step and page.view and page.phase in ("connect", "adjust", "settle", "series"):
            wiring = words("wired") if bench.is_wired(step) else words("not wired yet (press w)")
            if bench.has_a_knob(step):
                level = words.quantity(bench.level, "V")
                lines.append(words("Simulator: {wiring}, knob at {level}.", wiring=wiring, level=level))
            else:
                lines.append(words("Simulator: {wiring}.", wiring=wiring))
            for name in page.view.typed if page.phase == "adjust" else filter(None, [page.asking]):
                text = words.numbers(bench.display(step, name, page.view.typed[name]))
                lines.append(words("The {meter} shows {text}", meter=words.role(step.meters[name]), text=text))
        self._set("simulator", bool(lines)).update(plain("\n".join(lines)))

    def _set(self, name: str, shown: bool = True) -> Static:
        widget = self.query_one(f"#{name}", Static)
        widget.display = shown
        return widget


def _moment_of(page: LabPage) -> object:
    """A simulated display is read afresh only when this changes, so that the student has time to copy it."""
    return page.phase, page.view and page.view.taken, page.asking
