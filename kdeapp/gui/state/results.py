"""Keeps a result for each analysis in step with the project."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Literal

from PySide6.QtCore import QObject, Signal

from kdeapp.core.data.table import Table
from kdeapp.core.engine import Engine, Outcome
from kdeapp.core.errors import Cancelled
from kdeapp.core.output.figure import FigureSpec
from kdeapp.core.project.model import Item
from kdeapp.core.project.shown import Shown, compared
from kdeapp.core.request import Request
from kdeapp.core.runtime.progress import Progress
from kdeapp.gui.runtime import libraries
from kdeapp.gui.runtime.jobs import Jobs
from kdeapp.gui.state.document import Document


@dataclass(frozen=True)
class Question:
    """Everything that decides what an analysis shows."""

    table: Table
    request: Request
    view: str
    saved: Shown | None = None
    """What it showed when the project was saved."""

    @property
    def sample(self) -> tuple[object, ...]:
        """What decides the axes and the groups."""
        request = self.request
        shaping = (request.settings.get(name) for name in ("scale", "layout", "panels"))
        return request.columns, request.group, *shaping


@dataclass(frozen=True, eq=False)
class Answer:
    question: Question
    outcome: Outcome
    view: str
    """The view that was drawn: the one asked for, if the result has it."""
    figure: FigureSpec | None


@dataclass(frozen=True, eq=False)
class ResultState:
    question: Question
    """What the project asks now."""
    answer: Answer | None = None
    """The latest there is, perhaps to an earlier question."""
    error: Exception | None = None

    @property
    def stale(self) -> bool:
        return self.answer is None or self.answer.question != self.question

    @property
    def same_sample(self) -> bool:
        """Whether the answer, even if it is stale, is about the same columns and groups."""
        return self.answer is not None and self.answer.question.sample == self.question.sample

    @property
    def state(self) -> Literal["working", "done", "failed", "cancelled"]:
        if self.error is not None:
            return "cancelled" if isinstance(self.error, Cancelled) else "failed"
        return "working" if self.complete is None else "done"

    @property
    def complete(self) -> Answer | None:
        """The answer, if it is whole and current. Nothing else may be exported."""
        whole = self.answer is not None and self.answer.outcome.final
        return self.answer if whole and not self.stale and self.error is None else None


class Results(QObject):
    updated = Signal(int)
    """The id of an analysis whose Result is new, other than by a change of the document."""

    def __init__(self, document: Document, jobs: Jobs) -> None:
        super().__init__(document)
        self.engine = Engine()
        self._document, self._jobs = document, jobs
        self._results: dict[int, ResultState] = {}
        self._unanswered: dict[int, Question] = {}
        """What running jobs were asked, until they deliver something."""
        document.replaced.connect(self._restart)
        document.changed.connect(self._follow)

    def of(self, item: Item | None) -> ResultState | None:
        return None if item is None else self._results.get(item.id)

    @property
    def current(self) -> ResultState | None:
        return self.of(self._document.current)

    @property
    def settled(self) -> bool:
        return all(result.state != "working" for result in self._results.values())

    def resume(self, item_id: int) -> None:
        """Take up work that was cancelled."""
        self._set(item_id, replace(self._results[item_id], error=None))
        self._start(item_id)

    def _restart(self) -> None:
        for item_id in list(self._results):
            self._forget(item_id)
        self.engine.cache.close()
        self.engine = Engine()

    def _forget(self, item_id: int) -> None:
        del self._results[item_id]
        self._unanswered.pop(item_id, None)
        self._jobs.drop(("analysis", item_id))

    def _follow(self) -> None:
        project, dragging = self._document.project, self._document.in_gesture
        if not dragging:
            self.engine.cache.age()
        for item_id in [key for key in self._results if self._document.find(key) is None]:
            self._forget(item_id)
        for item in project.items if project else ():
            assert project is not None
            question = Question(project.table, item.request, item.view, project.shown_for(item))
            old = self.of(item)
            if old is not None and old.question == question:
                if not dragging and self._unanswered.get(item.id, question) != question:
                    self._start(item.id)
                continue
            self._results[item.id] = ResultState(question, old.answer if old else None)
            # In a drag, each step may finish its estimate: or a slow one would never be seen.
            if not (dragging and item.id in self._unanswered):
                self._start(item.id)
        if current := self._document.current:
            self._jobs.hurry(("analysis", current.id))

    def _start(self, item_id: int) -> None:
        result, engine = self._results[item_id], self.engine
        question = self._unanswered[item_id] = result.question
        current = self._document.current
        self._jobs.stream(
            ("analysis", item_id),
            lambda progress: _answers(engine, question, result.answer, progress),
            lambda answer: self._receive(item_id, question, answer, None),
            lambda error: self._receive(item_id, question, None, error),
            label="Computing",
            patient=current is None or current.id != item_id,
        )

    def _receive(
        self, item_id: int, asked: Question, answer: Answer | None, error: Exception | None
    ) -> None:
        self._unanswered.pop(item_id, None)
        result = self._results[item_id]
        overtaken = asked != result.question and not isinstance(error, Cancelled)
        if overtaken:
            self._start(item_id)
        self._set(
            item_id,
            ResultState(result.question, answer or result.answer, None if overtaken else error),
        )

    def _set(self, item_id: int, result: ResultState) -> None:
        self._results[item_id] = result
        self.updated.emit(item_id)


def _answers(
    engine: Engine, question: Question, last: Answer | None, progress: Progress
) -> Iterator[Answer | None]:
    """Yield each stage with its figure; before them None, once the settings can be shown."""
    if libraries.loaded(question.request.analysis) is None:
        libraries.load(question.request.analysis)
        yield None
    stages = engine.stages(question.table, question.request, progress)
    outcomes: Iterable[Outcome] = (compared(outcome, question.saved) for outcome in stages)
    if last and last.outcome.final and replace(last.question, view=question.view) == question:
        outcomes = [last.outcome]
    answer = None
    for outcome in outcomes:
        if answer is not None and outcome.presentation is answer.outcome.presentation:
            answer = replace(answer, outcome=outcome)
        else:
            views = outcome.presentation.views
            view = next((v for v in views if v.name == question.view), None)
            view = view or (views[0] if views else None)
            progress.check()
            name, figure = (view.name, view.build()) if view else ("", None)
            answer = Answer(question, outcome, name, figure)
        yield answer
