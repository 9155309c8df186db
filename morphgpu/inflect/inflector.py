"""The public `Inflector`: strings and tags in and out, around any method's model."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, replace
from itertools import chain, starmap
from typing import Any, Self, TypeVar, Unpack

import numpy as np

from morphgpu.base.estimator import Estimator, accuracy
from morphgpu.base.method import describe_methods
from morphgpu.base.options import make_options
from morphgpu.base.serialisation import Header, Stored
from morphgpu.core.strings import most_units
from morphgpu.docstrings import describe_method_options, documented
from morphgpu.errors import InputError, check_choice, check_range
from morphgpu.hints import InflectorMethod, InflectorOptions
from morphgpu.io.archive import Arrays
from morphgpu.io.atomic import PathLike
from morphgpu.io.html import card
from morphgpu.progress import note, track
from morphgpu.runtime.execution import DaskClient, Execution, rules_of
from morphgpu.runtime.inference import Inference
from morphgpu.text.arrow import import_pyarrow, to_arrow
from morphgpu.text.inputs import StringRows, as_columns, as_list, as_strings, as_words, is_missing
from morphgpu.text.languages import LanguageLike, from_profile, load_language
from morphgpu.text.missing import MissingMask, present_rows
from morphgpu.text.symbols import MAX_SYMBOLS, composed, encode
from morphgpu.text.tags import Bundle, TagsLike, number_bundles, write_bundle

from .analysis import FORMS_PER_BATCH, Analyser, Analysis
from .capitals import Capitals
from .codec import Codec
from .confidence import calibrate, confidences
from .methods import DEFAULT, METHODS, OPTIONS
from .paradigms import Cell, fill_paradigms
from .state import Inflection, InflectorState, WrittenTags
from .training_set import TrainingSet

MAX_BEST = 1000
LONGEST_ALLOWED = 100_000
Strings = TypeVar("Strings", bound=Sequence[str])
Queries = Iterable[str] | StringRows  # words, or rows of word and tags


def within_limit(strings: Strings, max_length: int) -> Strings:
    """The strings, or a WordError for those with too many symbols."""
    if most_units(strings) > max_length:
        encode(strings, limit=max_length)
    return strings


def _present_tags(mask: MissingMask, tags: TagsLike) -> TagsLike:
    """Those of the lemmas that are there. A missing bundle is no tags."""
    if tags is None or isinstance(tags, str):
        return tags
    return ["" if is_missing(bundle) else bundle for bundle in mask.take(as_list(tags, "tags"))]


def _typed_otherwise(tags: Sequence[Any], bundles: list[Bundle], numbers: np.ndarray) -> tuple[str, ...]:
    """How each bundle was first typed, where that is not how we would write it."""
    _, firsts = np.unique(numbers, return_index=True)
    typed = zip(map(tags.__getitem__, firsts.tolist()), map(write_bundle, bundles), strict=True)
    return tuple(
        str(as_typed) for as_typed, written in typed if isinstance(as_typed, str) and as_typed and as_typed != written
    )


def _as_queries(queries: Queries) -> tuple[list[Any], list[Any] | None]:
    """The words, and any tags."""
    if not hasattr(queries, "columns"):
        queries = as_list(queries, "queries")
        if not queries or isinstance(queries[0], str):
            return queries, None
    words, *tags = as_columns(queries, "queries", (1, 2))
    return words, tags[0] if tags else None


@documented(describe_method_options(OPTIONS), {"method": f'"auto" chooses the default. {describe_methods(METHODS)}'})
class Inflector(Estimator[InflectorState]):
    """Morphological inflection, learnt from examples.

    The parameters after `threads` each belong to some methods only.

    Parameters
    ----------
    reverse
        Whether to learn the other way, from forms to lemmas.
    language
        The code of a built-in profile, such as "tr", or the path of a TOML profile. Only its casing is used. None goes
        by the examples.
    max_length
        The most symbols in a word, up to 100,000.

    Examples
    --------
    >>> examples = [("cat", "cats", "N;PL"), ("box", "boxes", "N;PL"), ("walk", "walked", "V;PST")]
    >>> morphgpu.Inflector("astra").fit(examples).inflect(["fox", "talk"], ["N;PL", "V;PST"])
    ['foxes', 'talked']
    """

    _options_by_method = OPTIONS
    _kind = "inflector"

    def __init__(
        self,
        method: InflectorMethod = "auto",
        *,
        reverse: bool = False,
        language: LanguageLike = None,
        max_length: int = MAX_SYMBOLS,
        seed: int = 0,
        backend: str = "auto",
        threads: int | None = None,
        **options: Unpack[InflectorOptions],
    ) -> None:
        check_choice("method", method, ["auto", *METHODS])
        check_range("max_length", max_length, 1, LONGEST_ALLOWED, whole=True)
        check_range("seed", seed, 0, whole=True)
        super().__init__(backend, threads)
        self.method = method
        self.reverse = reverse
        self.seed = int(seed)
        self.max_length = int(max_length)
        self.language = language
        self._language = load_language(language)
        self._name = DEFAULT if method == "auto" else method
        make_options(OPTIONS[self._name], self._name, options)
        self._keep_options(options)
        self._calibrated: tuple[InflectorState, InflectorState] | None = (
            None  # a fitted state, and the same with calibration
        )

    @property
    def _options(self) -> Any:
        return make_options(OPTIONS[self._name], self._name, self.options)

    @documented()
    def fit(
        self,
        examples: Queries,
        answers: Iterable[str] | None = None,
        *,
        allow_missing: bool = False,
        checkpoint: PathLike | None = None,
    ) -> Self:
        """Learn from examples.

        Parameters
        ----------
        examples
            Rows of (lemma, form) or (lemma, form, tags); or, with `answers`, what `predict` takes.
        answers
            What `predict` should give for each row, as scikit-learn's y. None if the rows are whole examples.
        allow_missing
            Whether a row may lack a word. It is then passed over.
        checkpoint
            A folder in which the neural method keeps its progress, and from which it resumes. None keeps nothing.

        Returns
        -------
        Self
            This estimator.
        """
        if answers is not None:
            examples = self._as_examples(examples, answers)
        if allow_missing:
            examples = present_rows(examples, words=2)
        lemmas, forms, *tags = as_columns(examples, "examples", (2, 3))
        if not lemmas:
            raise InputError("there are no examples; give pairs (lemma, form) or triples (lemma, form, tags)")
        lemmas = composed(within_limit(as_strings(lemmas, "lemmas"), self.max_length))
        forms = composed(within_limit(as_strings(forms, "forms"), self.max_length))
        bundles, numbers = number_bundles(tags[0] if tags else None, len(lemmas))
        typed_tags = _typed_otherwise(tags[0], bundles, numbers) if tags else ()
        training_set = TrainingSet(lemmas, forms, bundles, numbers, bool(self.reverse), typed_tags)
        casing = self._language.with_case_of(lemmas + forms).casing
        codec = Codec(training_set, Capitals.of(casing, *training_set.pairs()))
        with rules_of(checkpoint, training=True):
            state = InflectorState.fit(self._name, self._options, codec, self._select_backend, self.seed, checkpoint)
        self._training_digest = self._digest_of_fit(lemmas, forms, bundles, numbers.tolist())
        return self._commit(state)

    def _as_examples(self, queries: Queries, answers: Iterable[str]) -> list[tuple[str, str, str]]:
        words, tags = _as_queries(queries)
        answers = as_list(answers, "answers")
        if len(answers) != len(words):
            raise InputError(f"there are {len(answers):,} answers for {len(words):,} words; give one for each")
        lemmas, forms = (answers, words) if self.reverse else (words, answers)
        return list(zip(lemmas, forms, tags or [""] * len(words), strict=True))

    @documented()
    def predict(self, queries: Queries) -> list[str]:
        """Inflect each query. This is `inflect` in scikit-learn's form.

        Parameters
        ----------
        queries
            Words, or rows of (word, tags).

        Returns
        -------
        list[str]
            A form for each.
        """
        self._check_fitted()
        return self.inflect(*_as_queries(queries))

    @documented()
    def score(self, queries: Queries, answers: Iterable[str] | None = None) -> float:
        """Measure accuracy: the share of predictions that are exactly right.

        Parameters
        ----------
        queries
            What `predict` takes, or whole examples as `fit` takes them.
        answers
            The right answer to each query. None if the rows are whole examples.

        Returns
        -------
        float
            From 0 to 1.
        """
        rows = queries if answers is None else self._as_examples(queries, answers)
        lemmas, forms, *tags = as_columns(rows, "examples", (2, 3))
        words, wanted = (forms, lemmas) if self.reverse else (lemmas, forms)
        return accuracy(composed(as_strings(wanted, "answers")), composed(self.inflect(words, *tags)))

    def _inflect(self, strings: list[str], tags: WrittenTags) -> list[str]:
        return list(self._fitted.forms(strings, tags, self._select_backend))

    def _best(self, strings: list[str], tags: WrittenTags, k: int) -> list[list[Inflection]]:
        return self._fitted.best(strings, tags, k, self._select_backend)

    def _queries(self, lemmas: Iterable[str], tags: TagsLike) -> tuple[list[str], WrittenTags]:
        strings = as_strings(lemmas, "lemmas")
        return strings, self._checked_tags(strings, tags)

    def _checked_tags(self, strings: Sequence[str], tags: TagsLike) -> WrittenTags:
        """Bundles that the training set lacks are reported here, once for the whole list."""
        within_limit(strings, self.max_length)
        known = set(self._fitted.model.bundles)
        bundles, numbers = self._fitted.training_set.number_bundles(tags, len(strings))
        written = list(map(write_bundle, bundles))
        is_unseen = np.array([bundle not in known for bundle in bundles], bool)[numbers]
        if is_unseen.any():
            first = written[numbers[is_unseen.argmax()]] or "no tags"
            note(
                f"{is_unseen.sum():,} of {len(strings):,} queries have tags never seen together "
                f"({first}); they get the best prediction"
            )
        return written[0] if len(written) == 1 else np.array(written, object)[numbers].tolist()

    def _task(self, name: str) -> Callable[..., list[Any]]:
        tasks: dict[str, Callable[..., list[Any]]] = {"inflect": self._inflect, "best": self._best}
        return tasks[name]

    def _as_job(
        self, strings: list[str], tags: WrittenTags, execution: Execution, task: str, *arguments: int
    ) -> list[Any]:
        columns = [strings, [tags] * len(strings) if isinstance(tags, str) else tags]
        return self._run_job(Inference(task, columns, arguments, self._fitted.model.words_per_second), execution)

    @documented()
    def inflect(
        self,
        lemmas: Iterable[str],
        tags: TagsLike = None,
        *,
        allow_missing: bool = False,
        client: DaskClient | None = None,
        checkpoint: PathLike | None = None,
        arrow: bool = False,
    ) -> list[str]:
        """Inflect each lemma.

        Parameters
        ----------
        lemmas
            The lemmas, or with `reverse` the forms.
        arrow
            Whether to give a pyarrow array of strings, and not a list.

        Returns
        -------
        list[str]
            A form for each, or None for a missing entry.
        """
        mask = MissingMask(lemmas, allow_missing, "lemmas")
        strings = as_words(mask.values, "lemmas")
        written = self._checked_tags(strings, _present_tags(mask, tags) if allow_missing else tags)
        execution = Execution(self.backend, self.threads, client, checkpoint)
        if arrow:
            import_pyarrow()  # before any work
        if execution.is_plain:
            forms = self._fitted.forms(strings, written, self._select_backend)
        else:
            forms = self._as_job(list(strings), written, execution, "inflect")
        if not arrow:
            return mask.scatter(forms if isinstance(forms, list) else list(forms))
        return to_arrow(mask.scatter(list(forms)) if allow_missing else forms)

    @documented()
    def best(
        self,
        lemmas: Iterable[str],
        tags: TagsLike = None,
        *,
        k: int = 1,
        allow_missing: bool = False,
        client: DaskClient | None = None,
        checkpoint: PathLike | None = None,
    ) -> list[list[Inflection]]:
        """Give the k best forms of each lemma.

        Parameters
        ----------
        lemmas
            The lemmas, or with `reverse` the forms.
        k
            The most forms of each, up to 1,000.

        Returns
        -------
        list[list[Inflection]]
            For each lemma, best first. Forms from the training set come first, and score 1.
        """
        check_range("k", k, 1, MAX_BEST, whole=True)
        mask = MissingMask(lemmas, allow_missing, "lemmas")
        strings, written = self._queries(mask.values, _present_tags(mask, tags) if allow_missing else tags)
        execution = Execution(self.backend, self.threads, client, checkpoint)
        if execution.is_plain:
            return mask.scatter(self._best(strings, written, k), [])
        rows = self._as_job(strings, written, execution, "best", int(k))
        return mask.scatter([list(starmap(Inflection, row)) for row in rows], [])

    def calibrate(self) -> Self:
        """Calibrate the confidences, by training again on part of the examples. `save` then keeps the result.

        Returns
        -------
        Self
            This estimator.
        """
        return self._commit(self._with_calibration())

    def _with_calibration(self) -> InflectorState:
        """It is cached apart from the fitted state, so that a query does not change what `save` writes."""
        state = self._fitted
        if state.calibration is not None:
            return state
        if self._calibrated is None or self._calibrated[0] is not state:
            self._calibrated = state, replace(state, calibration=calibrate(state, self._select_backend, self.seed))
        _, calibrated = self._calibrated
        return calibrated

    @documented()
    def confidences(self, lemmas: Iterable[str], tags: TagsLike = None) -> list[float]:
        """Estimate the probability that each form from `inflect` is right, for words like the examples.

        Unless `calibrate` has been called, the first call does that work, without changing what `save` writes.

        Parameters
        ----------
        lemmas
            The lemmas, or with `reverse` the forms.

        Returns
        -------
        list[float]
            One for each lemma.
        """
        strings, written = self._queries(lemmas, tags)
        return confidences(self._with_calibration(), strings, written, self._select_backend)

    def _forwards(self, job: str) -> InflectorState:
        if self._fitted.training_set.reverse:
            raise InputError(f"{job} needs a model that inflects; train one without reverse")
        return self._fitted

    @documented()
    def paradigms(self, lemmas: Iterable[str], tags: TagsLike = None) -> list[list[Cell]]:
        """Fill in each lemma's whole paradigm.

        Parameters
        ----------
        lemmas
            The lemmas.
        tags
            Features such as "V;PST", for all the lemmas or for each, that a cell must have. None keeps every cell.

        Returns
        -------
        list[list[Cell]]
            The cells of each lemma.
        """
        state = self._forwards("filling a paradigm")
        strings = within_limit(as_strings(lemmas, "lemmas"), self.max_length)
        bundles, numbers = state.training_set.number_bundles(tags, len(strings))
        return fill_paradigms(state, strings, [bundles[number] for number in numbers], self._select_backend)

    @documented()
    def analyse(self, forms: Iterable[str], *, k: int = 1) -> list[list[Analysis]]:
        """Analyse each form into a lemma and tags.

        Parameters
        ----------
        forms
            The inflected forms.
        k
            The most analyses of each, up to 1,000.

        Returns
        -------
        list[list[Analysis]]
            For each form, best first. A form that no lemma can give has one, with an empty lemma and a score of 0.
        """
        check_range("k", k, 1, MAX_BEST, whole=True)
        strings = within_limit(as_strings(forms, "forms"), self.max_length)
        analyser = Analyser(self._forwards("analysing"), self._select_backend)
        firsts = range(0, len(strings), FORMS_PER_BATCH)
        parts = (analyser.analyse(strings[first : first + FORMS_PER_BATCH], k) for first in firsts)
        return list(chain.from_iterable(track(parts, "analysing", len(firsts))))

    @property
    def examples(self) -> list[tuple[str, str, str]]:
        """The training set, as (lemma, form, tags)."""
        return self._fitted.training_set.rows()

    def _store(self) -> tuple[Header, Stored]:
        state = self._fitted
        header, arrays = state.training_set.store()
        header |= {
            "method": state.method,
            "options": asdict(state.model.options),
            "max_length": self.max_length,
            "seed": self.seed,
            "alphabet": state.alphabet,
        }
        if state.calibration is not None:
            header["calibration"] = state.calibration.tolist()
        if self._language.profile:
            header["language"] = self._language.profile
        return header | state.codec.store(), arrays | state.model.store()

    @classmethod
    def _restore(cls, header: Header, arrays: Arrays, backend: Any, threads: int | None) -> Self:
        settings = {"reverse": bool(header["reverse"]), "seed": header["seed"]}
        settings["max_length"] = min(header["max_length"], LONGEST_ALLOWED)  # a file may say more, to mean no limit
        inflector = cls(header["method"], backend=backend, threads=threads, **settings, **header["options"])
        inflector._language = from_profile(header.get("language", {}))
        inflector.language = inflector._language if header.get("language") else None  # type: ignore[assignment]
        kind = InflectorState
        if not header.get("script"):
            from morphgpu.compat.inflector_v1 import Version1State

            kind = Version1State
        return inflector._commit(kind.restore(inflector._name, inflector._options, header, arrays))

    def __repr__(self) -> str:
        kind = OPTIONS[self._name]
        if self._state is None:
            return f"{self._shown(self.method, kind)}, not fitted"
        training_set = self._state.training_set
        sizes = f"{len(training_set.lemmas):,} examples, {len(training_set.training_bundles):,} tag bundles"
        return f"{self._shown(self._name, kind)}, {sizes}"

    def _repr_html_(self) -> str:
        examples = self.examples if self._state else []
        first_of_each = {tags: (tags, lemma, form) for lemma, form, tags in reversed(examples)}
        return card(self, ["Tags", "A lemma", "Its form"], sorted(first_of_each.values())[:20])
