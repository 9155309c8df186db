"""The state of `teach`: annotations arrive one at a time, and the model is fitted again when it is queried."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from morphgpu.base.model import fitted_state, is_fitted
from morphgpu.errors import InputError, shorten
from morphgpu.io.journal import Journal
from morphgpu.io.schemas.review_sheet import CHOICES
from morphgpu.text.segmentations import LEIPZIG, Example, split_morphs
from morphgpu.text.symbols import decode

from .decoding import Division
from .methods.defaults.crf import CrfModel
from .segmenter import Segmenter, encoder_for, encoder_of


class Suggestion(NamedTuple):
    word: str
    segmentations: list[Division]


class Teacher:
    """An *annotation* is an example, or a word with no morphs, which is to be forgotten."""

    def __init__(self, segmenter: Segmenter, counts: Mapping[str, float] | None) -> None:
        """A fitted segmenter goes on from its own examples, and with no list of words from its own."""
        self._segmenter = segmenter
        self._counts = counts or {}
        self._given: list[Example] = []
        self._annotations: list[Example] = []
        self._journal: Journal | None = None
        if is_fitted(segmenter):
            state = fitted_state(segmenter)
            if not state.model.is_supervised:
                raise InputError(f"a {state.method} model takes no examples; give its word list in place of --model")
            if state.canonicaliser:
                problem = "teach takes only segmentations that spell their words"
                raise InputError(f"{problem}; give a model that is not canonical")
            if counts is None and isinstance(state.model, CrfModel):
                self._counts = dict.fromkeys(decode(state.model.words, state.alphabet), 1)
            self._given = [("".join(morphs), morphs) for morphs in segmenter.examples]
        self._fitted_on = self._given[:] if counts is None and self._given else None

    def add(self, examples: list[Example]) -> None:
        """Examples from a file, which are not this run's annotations."""
        self._given += examples

    def keep_in(self, journal: Journal) -> int:
        """Returns the number of annotations that an earlier run left there, which are applied again."""
        self._journal = journal
        left = journal.read()
        self._annotations = [
            annotation for annotation in left if annotation not in self._given or (annotation[0], []) in left
        ]
        return len(left)

    def key(self, word: str) -> str:
        """What is the same for all the ways of typing a word."""
        encoder = encoder_of(self._segmenter)
        return word if encoder.keep_case else encoder.language.casing.lower(word)

    def _after(self, examples: Iterable[Example], keep_forgetting: bool = False) -> list[Example]:
        """Some examples, once the annotations have been applied to them."""
        found = list(examples)
        for word, morphs in self._annotations:
            if not morphs:
                found = [example for example in found if self.key(example[0]) != self.key(word)]
            if morphs or keep_forgetting:
                found.append((word, morphs))
        return found

    @property
    def examples(self) -> list[Example]:
        return self._after(self._given)

    def teach(self, segmentation: str | list[str]) -> None:
        morphs = split_morphs(segmentation, LEIPZIG) if isinstance(segmentation, str) else segmentation
        example = ("".join(morphs), morphs)
        if not morphs or encoder_for(self._segmenter, [], [example]).examples([example], []).skipped:
            typed = shorten(segmentation if isinstance(segmentation, str) else "-".join(segmentation))
            raise InputError(f"cannot learn {typed}; write a word with hyphens between whole symbols")
        self._annotations.append(example)
        if self._journal:
            self._journal.add(example)

    def forget(self, word: str) -> None:
        keys = {self.key(annotated) for annotated, _ in self.examples}
        if self.key(word) not in keys:
            raise InputError(f"{shorten(word)} has not been taught; check its spelling")
        if len(keys) == 1 and self._given:
            raise InputError("that would leave the model with no example; teach another first")
        self._annotations.append((word, []))
        self._rewrite_journal()

    def undo(self) -> Example:
        """Returns the annotation that is taken back."""
        if not self._annotations:
            raise InputError("there is no example to undo; :forget WORD drops an older example")
        annotation = self._annotations.pop()
        self._rewrite_journal()
        return annotation

    def _rewrite_journal(self) -> None:
        if self._journal:
            self._journal.replace(self._after([], keep_forgetting=True))

    def fitted(self, examples: list[Example]) -> Segmenter:
        if examples != self._fitted_on:
            self._segmenter.fit(self._counts, examples or None)
            self._fitted_on = examples
        return self._segmenter

    def ask(self, word: str) -> list[str]:
        examples = self.examples
        if not examples and not (self._counts and self._segmenter.method == "auto"):
            return [word]
        return self.fitted(examples).segment([word])[0]

    def _check_words(self) -> None:
        if not self._counts:
            raise InputError("there are no words to propose; start again as `morphgpu teach WORDS`")

    def propose(self) -> list[str]:
        self._check_words()
        return self.fitted(self.examples).least_certain(self._counts)

    def suggest(self, examples: list[Example], count: int) -> list[Suggestion]:
        """By a model of these examples, which may be fitted while further annotations arrive."""
        self._check_words()
        segmenter = self.fitted(examples)
        words = segmenter.worth_checking(self._counts, k=count)
        return list(map(Suggestion, words, segmenter.best(words, k=CHOICES)))
