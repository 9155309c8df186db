"""The next word to review. The model is fitted again in the background, so that a slow fit keeps nobody waiting."""

from concurrent.futures import Future, ThreadPoolExecutor, wait

from morphgpu.progress import silence
from morphgpu.text.segmentations import Example

from .teacher import Suggestion, Teacher

_PATIENCE = 0.7  # seconds for which a new model is awaited, before the last one's next word is shown
_QUEUED = 20


class SuggestionQueue:
    def __init__(self, teacher: Teacher) -> None:
        self._teacher = teacher
        self._worker = ThreadPoolExecutor(1)
        self._job: Future[list[Suggestion]] | None = None
        self._asked_with: list[Example] | None = None
        self.waiting: list[Suggestion] = []
        self.passed: set[str] = set()  # the keys of the words that were skipped

    def _suggest(self, examples: list[Example], count: int) -> list[Suggestion]:
        with silence():
            return self._teacher.suggest(examples, count)

    def _ask(self, examples: list[Example]) -> None:
        self._asked_with = examples
        self._job = self._worker.submit(self._suggest, examples, len(self.passed) + _QUEUED)

    def settle(self) -> None:
        """Wait until the teacher's model is free for other uses."""
        wait(filter(None, [self._job]))

    def _collect(self, patience: float | None) -> None:
        if self._job and wait([self._job], patience).done:
            job, self._job = self._job, None
            self.waiting = job.result()

    def next(self) -> Suggestion | None:
        teacher = self._teacher
        examples = teacher.examples
        done = self.passed | {teacher.key(word) for word, _ in examples}

        def first_open() -> Suggestion | None:
            return next((suggestion for suggestion in self.waiting if teacher.key(suggestion.word) not in done), None)

        self._collect(0)
        if self._job is None and examples != self._asked_with:
            self._ask(examples)
        self._collect(_PATIENCE)
        if first_open() is None:
            self._collect(None)
        if first_open() is None:
            self._ask(examples)
            self._collect(None)
        return first_open()
