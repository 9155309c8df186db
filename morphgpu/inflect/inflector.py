"""The Inflector: strings and tags in and out, around whichever method's model."""

from collections.abc import Iterable
from copy import copy
from dataclasses import asdict, dataclass
from itertools import starmap
from typing import Any, NamedTuple, Self, Unpack, get_args

import numpy as np

from ..backends import Backend
from ..errors import InputError, check_choice, check_range
from ..files.archive import Arrays
from ..files.atomic import PathLike
from ..files.html import card
from ..jobs.execution import DaskClient, Execution
from ..jobs.probe import TRIAL_WORDS
from ..learning.learner import Learner
from ..learning.options import make_options
from ..learning.stored import Header, Stored, checked_strings
from ..progress import note
from ..rewrite.rewriter import Guesses, Queries, Rewriter
from ..text.inputs import StringRows, as_columns, as_list, as_strings, is_missing
from ..text.languages import LanguageLike, from_profile, load_language
from ..text.missing import Present, present_rows
from ..text.symbols import MAX_SYMBOLS, composed, encode
from ..text.tags import TagsLike, number_bundles, write_bundle
from .capitals import Capitals
from .methods import MODELS, InflectorOptions, Method
from .script import Script
from .taught import TaughtForms

MAX_BEST = 1000
LONGEST_ALLOWED = 100_000

_WrittenTags = str | list[str]  # one bundle for all the queries, or one for each


class Inflection(NamedTuple):
    form: str
    score: float
    steps: str  # the rules or actions that were applied


@dataclass(frozen=True)
class Inflecting:
    """What an Inflector has learnt."""

    method: str  # never auto
    model: Rewriter
    alphabet: list[str]
    script: Script

    @property
    def taught(self) -> TaughtForms:
        return self.script.given


class _Answers(NamedTuple):
    guesses: Guesses
    forms: list[str]  # those of the guesses, spelt
    taught: dict[int, list[str]]  # by the row of the query


def within_limit(strings: list[str], max_length: int) -> list[str]:
    """The strings, or a WordError for those with too many symbols."""
    if max(map(len, strings), default=0) > max_length:
        encode(strings, limit=max_length)
    return strings


def _present_tags(present: Present, tags: TagsLike) -> TagsLike:
    """Those of the lemmas that are there. A missing bundle is no tags."""
    if tags is None or isinstance(tags, str):
        return tags
    return ["" if is_missing(bundle) else bundle for bundle in present.take(as_list(tags, "tags"))]


class Inflector(Learner[Inflecting]):
    """Learns to inflect, or with `reverse` to lemmatise. `options` are the method's own, as in docs/inflect.md."""

    _kind = "inflector"

    def __init__(
        self,
        method: Method = "auto",
        *,
        reverse: bool = False,
        language: LanguageLike = None,
        max_length: int = MAX_SYMBOLS,
        seed: int = 0,
        backend: str = "auto",
        threads: int | None = None,
        **options: Unpack[InflectorOptions],
    ) -> None:
        check_choice("method", method, get_args(Method))
        check_range("max_length", max_length, 1, LONGEST_ALLOWED, whole=True)
        check_range("seed", seed, 0, whole=True)
        super().__init__(backend, threads)
        self.method = method
        self.options = options
        self.reverse = bool(reverse)
        self.seed = int(seed)
        self.max_length = int(max_length)
        self._language = load_language(language)
        self._name = "transducer" if method == "auto" else method
        self._options: Any = make_options(MODELS[self._name].Options, self._name, options)

    def fit(self, examples: StringRows, *, allow_missing: bool = False) -> Self:
        """Learn from pairs (lemma, form) or triples (lemma, form, tags). A row that misses a word teaches nothing."""
        if allow_missing:
            examples = present_rows(examples, words=2)
        lemmas, forms, *tags = as_columns(examples, "examples", (2, 3))
        if not lemmas:
            raise InputError("there are no examples; give pairs (lemma, form) or triples (lemma, form, tags)")
        lemmas = composed(within_limit(as_strings(lemmas, "lemmas"), self.max_length))
        forms = composed(within_limit(as_strings(forms, "forms"), self.max_length))
        bundles, numbers = number_bundles(tags[0] if tags else None, len(lemmas))
        taught = TaughtForms(lemmas, forms, bundles, numbers, self.reverse)
        casing = self._language.with_case_of(lemmas + forms).casing
        return self._learn(Script(taught, Capitals.of(casing, *taught.lessons())))

    def _learn(self, script: Script) -> Self:
        sources, targets, numbers = script.lessons.lessons()
        text = script.number(sources + targets)
        source_words, target_words = text.words.split_at(len(sources))
        queries = Queries(source_words, script.given.lesson_bundles, numbers, text.alphabet)
        backend = self._select_backend()  # training is host code
        model = MODELS[self._name].fit(self._options, queries, target_words, backend, self.seed)
        return self._commit(Inflecting(self._name, model, text.alphabet, script))

    def _queries(self, lemmas: Iterable[str], tags: TagsLike) -> tuple[list[str], _WrittenTags]:
        """Bundles that were never taught are reported here, once for the whole list."""
        strings = as_strings(lemmas, "lemmas")
        known = set(self._learnt.model.bundles)
        bundles, numbers = number_bundles(tags, len(strings), self._learnt.taught.keeps_bars)
        written = list(map(write_bundle, bundles))
        is_unseen = np.array([bundle not in known for bundle in bundles], bool)[numbers]
        if is_unseen.any():
            first = written[numbers[is_unseen.argmax()]] or "no tags"
            note(
                f"{is_unseen.sum():,} of {len(strings):,} queries have tags never seen together "
                f"({first}); they get the best guess"
            )
        return strings, written[0] if len(written) == 1 else np.array(written, object)[numbers].tolist()

    def _answer(self, strings: list[str], tags: _WrittenTags, k: int | None) -> _Answers:
        """With a `k`, the guesses are scored and explained."""
        learnt = self._learnt
        model = learnt.model
        script = learnt.script
        bundles, numbers = number_bundles(tags, len(strings), learnt.taught.keeps_bars)
        typed = composed(strings)
        lowered = script.capitals.rows_to_lower(typed)
        small = script.capitals.lowered(typed, lowered)
        text = script.encode(small).in_alphabet(learnt.alphabet)
        if text.words.longest > self.max_length:
            within_limit(strings, self.max_length)
        queries = Queries(text.words, bundles, numbers, text.alphabet)

        def trial(backend: Backend) -> np.ndarray:
            few = queries.take(np.arange(min(TRIAL_WORDS, len(strings))))
            return model.guess(few, backend, k, explain=False).forms.symbols

        backend = self._select_backend(len(strings) * (k or 1) / model.words_a_second, trial)
        guesses = model.guess(queries, backend, k, explain=bool(k))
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
        return _Answers(guesses, forms, taught)

    def _spread(
        self, strings: list[str], tags: _WrittenTags, execution: Execution, call: str, *arguments: int
    ) -> list[Any]:
        learnt = self._learnt
        columns = [within_limit(strings, self.max_length), [tags] * len(strings) if isinstance(tags, str) else tags]
        job = self._as_job(call, columns, *arguments, words_a_second=learnt.model.words_a_second)
        if execution.holds_another_job(job) and not learnt.script.is_version_1:
            # The checkpoint may have been begun with a model of format version 1, learnt from these very examples.
            older = copy(self)._learn(Script.of_version_1(learnt.taught, learnt.model))
            job = older._as_job(call, columns, *arguments, words_a_second=learnt.model.words_a_second)
        return job.run(execution)

    def inflect(
        self,
        lemmas: Iterable[str],
        tags: TagsLike = None,
        *,
        allow_missing: bool = False,
        client: DaskClient | None = None,
        checkpoint: PathLike | None = None,
    ) -> list[str]:
        """A form for each lemma. `tags` is one bundle such as "V;PST" for all, or a list with one for each.

        A missing lemma, if allowed, gives None.
        """
        present = Present(lemmas, allow_missing, "lemmas")
        strings, written = self._queries(present.values, _present_tags(present, tags) if allow_missing else tags)
        execution = Execution(self.backend, self.threads, client, checkpoint)
        if not execution.is_plain:
            return present.spread(self._spread(strings, written, execution, "_inflect"))
        return present.spread(self._inflect(strings, written) if strings else [])

    def _inflect(self, strings: list[str], tags: _WrittenTags) -> list[str]:
        _, forms, taught = self._answer(strings, tags, None)
        for row, given in taught.items():
            forms[row] = given[0]
        return forms

    def best(
        self,
        lemmas: Iterable[str],
        tags: TagsLike = None,
        *,
        k: int,
        allow_missing: bool = False,
        client: DaskClient | None = None,
        checkpoint: PathLike | None = None,
    ) -> list[list[Inflection]]:
        """Up to `k` forms for each lemma as (form, score, steps). Forms that were taught come first, and score 1."""
        check_range("k", k, 1, MAX_BEST, whole=True)
        present = Present(lemmas, allow_missing, "lemmas")
        strings, written = self._queries(present.values, _present_tags(present, tags) if allow_missing else tags)
        execution = Execution(self.backend, self.threads, client, checkpoint)
        if execution.is_plain:
            return present.spread(self._best(strings, written, k) if strings else [], [])
        rows = self._spread(strings, written, execution, "_best", k)
        return present.spread([list(starmap(Inflection, row)) for row in rows], [])

    def _best(self, strings: list[str], tags: _WrittenTags, k: int) -> list[list[Inflection]]:
        guesses, forms, taught = self._answer(strings, tags, k)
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

    @property
    def examples(self) -> list[tuple[str, str, str]]:
        """What was taught, as (lemma, form, tags)."""
        return self._learnt.taught.rows()

    def _store(self) -> tuple[Header, Stored]:
        learnt = self._learnt
        header, arrays = learnt.taught.store()
        header |= {
            "method": learnt.method,
            "options": asdict(learnt.model.options),
            "max_length": self.max_length,
            "seed": self.seed,
            "alphabet": learnt.alphabet,
        }
        if self._language.profile:
            header["language"] = self._language.profile
        if not learnt.script.is_version_1:
            capitals = learnt.script.capitals
            header["script"] = {"small": dict(capitals.casing.small), "ignored_capitals": capitals.ignored}
        return header, arrays | learnt.model.store()

    @classmethod
    def _restore(cls, header: Header, arrays: Arrays, backend: Any, threads: int | None) -> Self:
        settings = {name: header[name] for name in ("reverse", "seed")}
        settings["max_length"] = min(header["max_length"], LONGEST_ALLOWED)  # a file may say more, to mean no limit
        inflector = cls(header["method"], backend=backend, threads=threads, **settings, **header["options"])
        alphabet = checked_strings(header["alphabet"])
        taught = TaughtForms.restore(header, arrays)
        model = MODELS[inflector._name].restore(inflector._options, arrays, taught.lesson_bundles, len(alphabet))
        inflector._language = from_profile(header.get("language", {}))
        if stored := header.get("script"):
            casing = from_profile({"small": stored["small"]}).casing
            capitals = Capitals(casing, tuple(checked_strings(stored["ignored_capitals"])))
            script = Script(taught, capitals)
        else:
            script = Script.of_version_1(taught, model)
        if script.in_points and any(len(symbol) != 1 for symbol in alphabet):
            raise InputError("its symbols are not code points")
        return inflector._commit(Inflecting(inflector._name, model, alphabet, script))

    def __repr__(self) -> str:
        if self._record is None:
            return f"Inflector({self.method!r}), not fitted"
        taught = self._record.taught
        return f"Inflector({self._name!r}), {len(taught.lemmas):,} examples, {len(taught.lesson_bundles):,} tag bundles"

    def _repr_html_(self) -> str:
        examples = self.examples if self._record else []
        first_of_each = {tags: (tags, lemma, form) for lemma, form, tags in reversed(examples)}
        return card(self, ["Tags", "A lemma", "Its form"], sorted(first_of_each.values())[:20])
