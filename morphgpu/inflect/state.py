"""What an Inflector has learnt, and its answers for words and tags that have been checked."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from morphgpu.backends import Backend
from morphgpu.base.serialisation import Header, checked_strings
from morphgpu.core.ragged import Ragged
from morphgpu.io.archive import Arrays
from morphgpu.io.atomic import PathLike
from morphgpu.rewrite.reduplication import with_stand_ins
from morphgpu.rewrite.rewriter import Guesses, Queries, Rewriter
from morphgpu.runtime.probe import TRIAL_WORDS, Trial
from morphgpu.text.symbols import composed

from .codec import Script
from .methods import METHODS, OPTIONS
from .training_set import TaughtForms

SIGNS = 5  # the features of `confidence`
WrittenTags = str | list[str]  # one bundle for all the queries, or one for each
Select = Callable[[float, Trial | None], Backend]  # chooses a backend for a job of so many seconds


class Inflection(NamedTuple):
    """One candidate form.

    Attributes
    ----------
    form
        The form.
    score
        The method's score for it, from 0 to 1.
    steps
        The rules or edit actions that made it.
    """

    form: str
    score: float
    steps: str


class Answers(NamedTuple):
    guesses: Guesses
    forms: list[str]  # those of the guesses, spelt
    taught: dict[int, list[str]]  # by the row of the query


@dataclass(frozen=True, eq=False)
class Inflecting:
    method: str  # never auto
    model: Rewriter
    alphabet: list[str]
    script: Script
    calibration: np.ndarray | None = None  # see `confidence`; it is worked out when it is first needed

    @classmethod
    def learn(
        cls, method: str, options: Any, script: Script, select: Select, seed: int, checkpoint: PathLike | None = None
    ) -> Self:
        sources, targets, numbers = script.lessons.lessons()
        text = script.number(sources + targets)
        source_words, target_words = text.words.split_at(len(sources))
        queries = Queries(source_words, script.given.lesson_bundles, numbers, text.alphabet)
        backend = select(0, None)  # training is host code, or chooses its own device
        model, alphabet = cls._fit_model(
            METHODS[method].model, options, queries, target_words, backend, seed, checkpoint
        )
        return cls(method, model, alphabet, script)

    @staticmethod
    def _fit_model(
        kind: type[Rewriter],
        options: Any,
        sources: Queries,
        targets: Ragged,
        backend: Backend,
        seed: int,
        checkpoint: PathLike | None,
    ) -> tuple[Rewriter, list[str]]:
        """The model and its alphabet."""
        if kind.reduplicates:
            sources, targets = with_stand_ins(sources, targets, backend)
        return kind.fit_resumably(options, sources, targets, backend, seed, checkpoint), sources.alphabet

    @classmethod
    def restore(cls, method: str, options: Any, header: Header, arrays: Arrays) -> Self:
        alphabet = checked_strings(header["alphabet"])
        script = cls._restore_codec(header, arrays, alphabet)
        model = METHODS[method].model.restore(options, arrays, script.given.lesson_bundles, len(alphabet))
        calibration = np.array(header["calibration"], float).reshape(SIGNS) if "calibration" in header else None
        return cls(method, model, alphabet, script, calibration)

    @staticmethod
    def _restore_codec(header: Header, arrays: Arrays, alphabet: list[str]) -> Script:
        return Script.restore(header, TaughtForms.restore(header, arrays), alphabet)

    @property
    def taught(self) -> TaughtForms:
        return self.script.given

    def answers(self, strings: list[str], tags: WrittenTags, k: int | None, select: Select, explain: bool) -> Answers:
        """With a `k`, the guesses are scored."""
        model = self.model
        script = self.script
        bundles, numbers = self.taught.number_bundles(tags, len(strings))
        typed = composed(strings)
        lowered = script.capitals.rows_to_lower(typed)
        small = script.capitals.lowered(typed, lowered)
        text = script.encode(small).in_alphabet(self.alphabet)
        queries = Queries(text.words, bundles, numbers, text.alphabet)

        def trial(backend: Backend) -> np.ndarray:
            few = queries.take(np.arange(min(TRIAL_WORDS, len(strings))))
            return model.guess(few, backend, k, explain=False).forms.values

        guesses = model.guess(queries, select(model.guess_seconds(text.words, k), trial), k, explain)
        forms = script.decode(guesses, text)
        for place in np.flatnonzero(np.isin(guesses.rows, lowered)).tolist():
            forms[place] = script.capitals.casing.like(typed[guesses.rows[place]], forms[place])
        if not all(forms):  # a word is never rewritten to nothing
            forms = [form or strings[row] for form, row in zip(forms, guesses.rows.tolist(), strict=True)]

        taught = script.lessons.answers(small, bundles, numbers)
        for row in taught.keys() & lowered:
            taught[row] = [script.capitals.casing.like(typed[row], form) for form in taught[row]]
        if script.lessons is not script.given:
            taught |= script.given.answers(typed, bundles, numbers)
        return Answers(guesses, forms, taught)

    def forms(self, strings: list[str], tags: WrittenTags, select: Select) -> list[str]:
        if not strings:
            return []
        _, forms, taught = self.answers(strings, tags, None, select, explain=False)
        for row, given in taught.items():
            forms[row] = given[0]
        return forms

    def best(self, strings: list[str], tags: WrittenTags, k: int, select: Select) -> list[list[Inflection]]:
        if not strings:
            return []
        guesses, forms, taught = self.answers(strings, tags, k, select, explain=True)
        found: list[dict[str, Inflection]] = [{} for _ in strings]
        inflections = map(Inflection, forms, guesses.scores.tolist(), guesses.steps)
        for row, inflection in zip(guesses.rows.tolist(), inflections, strict=True):
            found[row].setdefault(inflection.form, inflection)
        for row, given in taught.items():
            first = {}
            for form in given:
                guessed = found[row].pop(form, None)
                first[form] = Inflection(form, 1.0, guessed.steps if guessed else "as taught")
            found[row] = first | found[row]
        return [list(options.values())[:k] for options in found]

    def by_rules(self, method: str, taught: TaughtForms, select: Select) -> "Inflecting":
        """A quick model of other examples in the same script, as a second opinion or a source of candidates."""
        script = Script(taught, self.script.capitals)
        return Inflecting.learn(method, OPTIONS[method](), script, select, seed=0)
