"""An Inflector's fitted state, and its predictions for words and tags that have been checked."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from morphgpu.backends import Backend
from morphgpu.base.serialisation import Header, checked_strings
from morphgpu.core.ragged import Ragged
from morphgpu.core.strings import PackedStrings, split_points
from morphgpu.io.archive import Arrays
from morphgpu.io.atomic import PathLike
from morphgpu.rewrite.reduplication import with_copy_symbols
from morphgpu.rewrite.rewriter import Hypotheses, Queries, Rewriter
from morphgpu.rewrite.rules import RuleModel
from morphgpu.runtime.probe import TRIAL_WORDS, Trial
from morphgpu.text.symbols import characters_in, composed
from morphgpu.text.tags import Bundle
from morphgpu.text.typography import CURLED, STRAIGHT, with_apostrophe_of

from .codec import Codec
from .fused_rules import WORD_SECONDS, FusedRules, can_fuse
from .methods import METHODS, OPTIONS
from .phrases import Side, changes_only_head, split_head
from .training_set import TrainingSet

CONFIDENCE_FEATURES = 5  # the features of `confidence`
_MEMORISED = "as taught"  # in place of the steps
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
    hypotheses: Hypotheses
    forms: list[str]  # those of the hypotheses, spelt
    memorised: dict[int, list[str]]  # forms from the training set, by the row of the query


def _restore_apostrophes(answers: Answers, typed: list[str]) -> None:
    """A form has the kind of apostrophe that its query has."""
    queries = map(typed.__getitem__, answers.hypotheses.rows.tolist())
    answers.forms[:] = map(with_apostrophe_of, queries, answers.forms)
    for row, forms in answers.memorised.items():
        answers.memorised[row] = [with_apostrophe_of(typed[row], form) for form in forms]


@dataclass(frozen=True, eq=False)
class InflectorState:
    method: str  # never auto
    model: Rewriter
    alphabet: list[str]
    codec: Codec
    calibration: np.ndarray | None = None  # the weights of `confidence`, once it has been calibrated

    @classmethod
    def fit(
        cls, method: str, options: Any, codec: Codec, select: Select, seed: int, checkpoint: PathLike | None = None
    ) -> Self:
        sources, targets, numbers = codec.normalised.pairs()
        text = codec.number(sources + targets)
        source_words, target_words = text.words.split_at(len(sources))
        queries = Queries(source_words, codec.given.training_bundles, numbers, text.alphabet)
        backend = select(0, None)  # training is host code, or chooses its own device
        model, alphabet = cls._fit_model(
            METHODS[method].model, options, queries, target_words, backend, seed, checkpoint
        )
        return cls(method, model, alphabet, codec)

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
            sources, targets = with_copy_symbols(sources, targets, backend)
        return kind.fit_resumably(options, sources, targets, backend, seed, checkpoint), sources.alphabet

    @classmethod
    def restore(cls, method: str, options: Any, header: Header, arrays: Arrays) -> Self:
        alphabet = checked_strings(header["alphabet"])
        codec = cls._restore_codec(header, arrays, alphabet)
        model = METHODS[method].model.restore(options, arrays, codec.given.training_bundles, len(alphabet))
        calibration = (
            np.array(header["calibration"], float).reshape(CONFIDENCE_FEATURES) if "calibration" in header else None
        )
        return cls(method, model, alphabet, codec, calibration)

    @staticmethod
    def _restore_codec(header: Header, arrays: Arrays, alphabet: list[str]) -> Codec:
        return Codec.restore(header, TrainingSet.restore(header, arrays), alphabet)

    @property
    def training_set(self) -> TrainingSet:
        return self.codec.given

    def answers(self, strings: list[str], tags: WrittenTags, k: int | None, select: Select, explain: bool) -> Answers:
        """With a `k`, the hypotheses are scored."""
        model = self.model
        codec = self.codec
        bundles, numbers = self.training_set.number_bundles(tags, len(strings))
        typed = composed(strings)
        lowered = codec.capitals.rows_to_lower(typed)
        small = codec.capitals.lowered(typed, lowered)
        text = codec.encode(small).in_alphabet(self.alphabet)
        queries = Queries(text.words, bundles, numbers, text.alphabet)

        def trial(backend: Backend) -> np.ndarray:
            few = queries.take(np.arange(min(TRIAL_WORDS, len(strings))))
            return model.predict(few, backend, k, explain=False).forms.values

        hypotheses = model.predict(queries, select(model.predict_seconds(text.words, k), trial), k, explain)
        forms = codec.decode(hypotheses, text)
        for place in np.flatnonzero(np.isin(hypotheses.rows, lowered)).tolist():
            forms[place] = codec.capitals.casing.like(typed[hypotheses.rows[place]], forms[place])
        if not all(forms):  # a word is never rewritten to nothing
            forms = [form or strings[row] for form, row in zip(forms, hypotheses.rows.tolist(), strict=True)]

        answers = Answers(hypotheses, forms, self._memorised(typed, lowered, bundles, numbers))
        characters = characters_in(typed)
        if " " in characters:
            self._keep_forms_of_heads(answers, typed, bundles, numbers)
        if STRAIGHT in characters or CURLED in characters:
            _restore_apostrophes(answers, typed)
        return answers

    def _memorised(
        self, typed: list[str], lowered: list[int], bundles: list[Bundle], numbers: np.ndarray
    ) -> dict[int, list[str]]:
        """`lowered` are the rows whose capitals do not matter."""
        codec = self.codec
        memorised = codec.normalised.answers(codec.capitals.lowered(typed, lowered), bundles, numbers)
        for row in memorised.keys() & lowered:
            memorised[row] = [codec.capitals.casing.like(typed[row], form) for form in memorised[row]]
        if codec.has_sentence_openers:
            memorised = self._as_sentence_openers(typed, bundles, numbers) | memorised
        if codec.normalised is not codec.given:
            memorised |= codec.given.answers(typed, bundles, numbers)
        return memorised

    def _as_sentence_openers(
        self, typed: list[str], bundles: list[Bundle], numbers: np.ndarray
    ) -> dict[int, list[str]]:
        """A form with a first capital has the lemmas that it was taught without it."""
        titled = replace(self.codec.capitals, ignored=("title",))
        return self.codec.given.answers(titled.lowered(typed, titled.rows_to_lower(typed)), bundles, numbers)

    def _keep_forms_of_heads(
        self, answers: Answers, typed: list[str], bundles: list[Bundle], numbers: np.ndarray
    ) -> None:
        """With no phrases among the examples, the last word is the head only if the model changed nothing else."""
        sides = self.training_set.head_sides
        side: Side | None = sides.most_common(1)[0][0] if sides else "last"
        rows = [row for row, phrase in enumerate(typed) if " " in phrase.strip() and row not in answers.memorised]
        if side is None or not rows:
            return
        parts = [split_head(typed[row], side) for row in rows]
        heads = [head for _, head, _ in parts]
        known = self._memorised(heads, self.codec.capitals.rows_to_lower(heads), bundles, numbers[rows])
        best_places = np.searchsorted(answers.hypotheses.rows, rows).tolist()
        for phrase, (head_form, *_) in known.items():
            place = best_places[phrase]
            before, _, after = parts[phrase]
            form = before + head_form + after
            is_head = sides or changes_only_head(typed[rows[phrase]], answers.forms[place], side)
            if is_head and " " not in head_form and form != answers.forms[place]:
                answers.forms[place] = form
                if answers.hypotheses.steps:
                    answers.hypotheses.steps[place] = _MEMORISED

    @cached_property
    def _fused_rules(self) -> FusedRules:
        assert isinstance(self.model, RuleModel)
        return FusedRules(self.model, self.codec, self.alphabet)

    def forms(self, strings: Sequence[str], tags: WrittenTags, select: Select) -> Sequence[str]:
        """They may be packed, if the strings are."""
        if not (strings and isinstance(self.model, RuleModel) and can_fuse(self.codec, self.alphabet)):
            return self._general_forms(list(strings), tags, select)

        def tags_of(rows: Sequence[int]) -> WrittenTags:
            return tags if isinstance(tags, str) else [tags[row] for row in rows]

        def trial(backend: Backend) -> np.ndarray:
            rows = range(min(TRIAL_WORDS, len(strings)))
            return np.array(self.forms([strings[row] for row in rows], tags_of(rows), lambda *_: backend))

        backend = select(len(strings) * WORD_SECONDS, trial)
        if not backend.has_kernels:
            return self._general_forms(list(strings), tags, lambda *_: backend)
        forms = self._fused_rules.apply(strings, *self.training_set.number_bundles(tags, len(strings)), backend)
        rows = np.flatnonzero(forms.lengths == 0).tolist()
        others = self._general_forms([strings[row] for row in rows], tags_of(rows), lambda *_: backend)
        if isinstance(strings, PackedStrings):
            return PackedStrings(forms.values, forms.row_splits).filled_in(rows, PackedStrings.of(others))
        listed = split_points(forms.values, forms.row_splits)
        for row, form in zip(rows, others, strict=True):
            listed[row] = form
        return listed

    def _general_forms(self, strings: list[str], tags: WrittenTags, select: Select) -> list[str]:
        if not strings:
            return []
        _, forms, memorised = self.answers(strings, tags, None, select, explain=False)
        for row, given in memorised.items():
            forms[row] = given[0]
        return forms

    def best(self, strings: list[str], tags: WrittenTags, k: int, select: Select) -> list[list[Inflection]]:
        if not strings:
            return []
        hypotheses, forms, memorised = self.answers(strings, tags, k, select, explain=True)
        found: list[dict[str, Inflection]] = [{} for _ in strings]
        inflections = map(Inflection, forms, hypotheses.scores.tolist(), hypotheses.steps)
        for row, inflection in zip(hypotheses.rows.tolist(), inflections, strict=True):
            found[row].setdefault(inflection.form, inflection)
        for row, given in memorised.items():
            first = {}
            for form in given:
                predicted = found[row].pop(form, None)
                first[form] = Inflection(form, 1.0, predicted.steps if predicted else _MEMORISED)
            found[row] = first | found[row]
        return [list(options.values())[:k] for options in found]

    def by_rules(self, method: str, training_set: TrainingSet, select: Select) -> "InflectorState":
        """A quick rule model of other examples with the same codec: a second opinion, or a source of candidates."""
        codec = Codec(training_set, self.codec.capitals)
        return InflectorState.fit(method, OPTIONS[method](), codec, select, seed=0)
