"""Measuring one of the lab's steps on the engine, and being the engine's operator on the student's behalf."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial

from daq_uncert.acquisition.settling import Settling
from daq_uncert.core.errors import InstrumentError
from daq_uncert.evaluation.running import Evaluation
from daq_uncert.lab.curriculum.equipment import unknown_resistance
from daq_uncert.lab.curriculum.general_sentences import OF_AN_INSTRUMENT
from daq_uncert.lab.curriculum.record import Record
from daq_uncert.lab.curriculum.settings import GENERATOR
from daq_uncert.lab.curriculum.steps import LabStep
from daq_uncert.lab.grading.plausibility import plausibility_warnings
from daq_uncert.lab.grading.remarks import disagreement_text
from daq_uncert.lab.session.choices import StudentChoices
from daq_uncert.lab.session.dialogue import Dialogue, LabPage
from daq_uncert.lab.session.lab_bench import LabBench
from daq_uncert.lab.session.lab_session import LabSession
from daq_uncert.lab.session.progress import notes_of
from daq_uncert.procedures.engine import Engine
from daq_uncert.procedures.operator import Action, Leave, StepView
from daq_uncert.procedures.step import PlausibilityWarning, Step

_SETTLING = Settling(within="0.4% + 0.01% range")
_GIVE_UP_SECONDS = 3.0


class StepRunner:
    """The engine's operator in a lab: it has a step measured, and shows the student each view as a page."""

    def __init__(self, lab_session: LabSession, bench: LabBench, dialogue: Dialogue) -> None:
        self._lab_session, self._bench, self._dialogue = lab_session, bench, dialogue
        self._words, self._hazards, self._progress = lab_session.words, lab_session.hazards, lab_session.progress
        self._choices = StudentChoices(lab_session)
        self._engine = Engine(bench.instruments, self._progress, self, _GIVE_UP_SECONDS, bench.connections)
        self._step: LabStep | None = None
        self._disagreement = ""
        self.repeating = False  # the step at hand is finished, and is being measured again

    def measure(self, planned: LabStep) -> None:
        """Goes on with the step's typed readings, if it has any."""
        step, ranges = self._arrangement(planned)
        self._step, setup = step, self._bench.setup(step, ranges)
        figures = self._lab_session.equipment.figures(step, channels := self._bench.connections.open(setup))
        for key, name in step.loadings.items():
            if key not in figures.resistances:
                raise unknown_resistance(channels[name])
        by_hand = self._bench.is_by_hand(step, GENERATOR) if step.source == GENERATOR else bool(step.source)
        self._engine.measure(
            Step(
                step.id,
                setup,
                step.keys.readings,
                wiring=step.connection,
                adjust="by hand" if by_hand or step.keys.adjust else "",
                settling=_SETTLING if all(ranges.values()) else Settling(within="0.4%"),
                notes=notes_of(step, figures),
                plausibility_check=partial(self._check_plausibility, step),
            )
        )
        self.repeating = False
        if record := self._progress.finished(planned):
            self._choices.learn_from(record)

    def disconnect(self) -> None:
        """Where that fails, the hazards say so."""
        self._hazards.generator_unknown = True
        with suppress(InstrumentError):
            self._engine.disconnect()
            self._hazards.generator_unknown = False

    def choose_level(self, planned: LabStep) -> None:
        """For the series to come or, with a hand-set generator, for the one just taken."""
        record = self._record_at_hand(planned)
        step = record.step if record else self._choices.as_used(planned)
        page = LabPage(
            "level",
            step,
            prompt=self._words(
                "Type the level that you use, in V. Enter alone keeps {level}.",
                level=self._words.nominal(step.level, "V"),
            ),
        )
        if (level := self._dialogue.ask_for(page, partial(self._choices.level_in, step))) is None:
            return
        if record and step.source == GENERATOR and self._bench.is_by_hand(step, GENERATOR):
            self._relabel(planned, self._choices.at_setting(record, level))
        elif self._dialogue.may_discard(page, record.typed_count if record else 0):
            self._progress.abandon(planned.id)
        else:
            return
        self._choices.keep_level(step, level)

    def choose_ranges(self, planned: LabStep) -> None:
        """Readings that are typed in already are kept, as readings on the new range."""
        step = record.step if (record := self._record_at_hand(planned)) else self._choices.as_used(planned)
        for name in (name for name, role in step.meters.items() if self._bench.is_by_hand(step, role)):
            self._ask_range(planned, step, name)

    def act(self, view: StepView, wait: bool) -> Action | None:
        page = self._page(view)
        if page.step and view.phase == "connect":
            self._hazards.asked_for(page.step)
            self._hazards.generator_unknown = False  # the engine has switched it off
        if view.phase in ("connect", "question"):
            page = replace(page, hazards=self._hazards.warnings(generator_is_on=view.phase == "question"))
        if (action := self._dialogue.hear(page, wait)) is None:
            return None
        if page.step and (action.kind, view.phase) == ("enter", "connect"):
            self._hazards.wired_for(page.step)
        if action.kind == "repeat" or (action.kind, view.phase) == ("enter", "question"):
            typed = sum(len(view.taken.get(name, ())) for name in view.typed)
            return Action("afresh") if self._dialogue.may_discard(page, typed) else None
        return action

    def _arrangement(self, planned: LabStep) -> tuple[LabStep, dict[str, float | None]]:
        if record := self._progress.being_typed(planned):
            return record.step, {name: record.channels[name].settings.range for name in planned.meters}
        step = self._choices.as_used(planned)
        drivers = {name: self._bench.driver(step, name) for name in step.meters}
        for name, role in step.meters.items():
            unknown = self._bench.is_by_hand(step, role) and not self._choices.range(step, name, drivers[name])
            if unknown and not self._ask_range(planned, step, name):
                raise Leave(Action("skip"))
        return step, {name: self._choices.range(step, name, driver) for name, driver in drivers.items()}

    def _ask_range(self, planned: LabStep, step: LabStep, name: str) -> bool:
        words, choices, driver = self._words, self._choices, self._bench.driver(step, name)
        record = self._record_at_hand(planned)

        def read(text: str) -> tuple[float, Record | None]:
            range_ = choices.range_in(step, name, driver, text)
            return range_, record and choices.on_range(record, name, range_)

        now = record.range(name) if record else choices.range(step, name, driver)
        meter = words.role(step.meters[name])
        if now:
            prompt = words(
                "Type the range that the {meter} is on. Enter alone keeps {range}.",
                meter=meter,
                range=words.range(now, step.function(name)),
            )
        else:
            prompt = words("Type the range that the {meter} is on.", meter=meter)
        if answer := self._dialogue.ask_for(LabPage("range", step, asking=name, prompt=prompt), read):
            choices.keep_range(step, name, driver, answer[0])
            if answer[1]:
                self._relabel(planned, answer[1])
        return answer is not None

    def _record_at_hand(self, planned: LabStep) -> Record | None:
        """The series that is being typed or, where none is under way, the finished one."""
        return self._progress.being_typed(planned) or (None if self.repeating else self._progress.finished(planned))

    def _relabel(self, planned: LabStep, record: Record) -> None:
        self._progress.keep(record, "open" if self._progress.being_typed(planned) else "done")

    def _check_plausibility(
        self, step: LabStep, values: Mapping[str, list[float]], whole: Evaluation | None
    ) -> Iterator[PlausibilityWarning]:
        """Of two readings that differ, nobody can tell which is the stray one until a third has come."""
        if whole or all(len(series) != 2 for series in values.values()):
            yield from plausibility_warnings(step, values)
        if whole and (record := self._progress.unfinished(step)):
            if (outcome := self._lab_session.gives_a_result(record)) is None:
                yield PlausibilityWarning("no-result", next(iter(step.meters)), can_be_waived=False)
            elif found := self._lab_session.disagreement(outcome):
                self._disagreement = disagreement_text(found, outcome, self._words, self._lab_session.worksheet)
                yield PlausibilityWarning("disagree", next(iter(step.meters)))

    def _page(self, view: StepView) -> LabPage:
        step, words, warning = self._step, self._words, view.warning
        assert step
        if warning:
            complaint = self._disagreement if warning.code == "disagree" else words.question(warning, step)
        else:
            complaint = (
                words.failure(view.refusal) if view.refusal else words.message(view.trouble or "", OF_AN_INSTRUMENT)
            )
        offered = {
            "enter": view.phase in ("connect", "adjust", "question", "confirm"),
            "type": view.asking,
            "undo": view.can_undo,
            "keep": warning and warning.can_be_waived,
            "level": step.source,
            "range": view.typed,
        }
        keys = *(kind for kind, is_offered in offered.items() if is_offered), "repeat", "skip"
        return LabPage(
            view.phase, step, view=view, asking=view.asking, complaint=complaint, error=view.refusal, keys=keys
        )
