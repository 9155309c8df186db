"""The public `Segmenter`: strings in and out, around any method's model."""

import os
import unicodedata
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import asdict, replace
from functools import partial
from itertools import chain, starmap
from typing import Any, Literal, Self, Unpack, get_args

import numpy as np

from morphgpu.base.estimator import WHERE_IT_RUNS, Estimator, accuracy
from morphgpu.base.method import describe_methods, methods_with
from morphgpu.base.model import fitted_state, is_fitted
from morphgpu.base.options import brief, make_options
from morphgpu.base.serialisation import Header, Stored
from morphgpu.core.ragged import Ragged, Tile, offsets
from morphgpu.core.strings import group
from morphgpu.docstrings import describe_method_options, documented
from morphgpu.errors import InputAttributeError, InputError, check_choice, check_range, option
from morphgpu.hints import SegmenterMethod, SegmenterOptions
from morphgpu.io.archive import Arrays
from morphgpu.io.atomic import PathLike
from morphgpu.io.html import card
from morphgpu.io.readers import WordList
from morphgpu.io.schemas.review_sheet import CHOICES, write_review
from morphgpu.progress import track
from morphgpu.runtime.devices import worth_any_gpu
from morphgpu.runtime.execution import DaskClient, Execution
from morphgpu.runtime.inference import Inference
from morphgpu.runtime.probe import TRIAL_WORDS
from morphgpu.text.case import TURKIC, caseless, with_final_sigmas
from morphgpu.text.clusters import FINE
from morphgpu.text.inputs import as_strings, as_words, counts_of
from morphgpu.text.languages import Language, LanguageLike, load_language
from morphgpu.text.missing import MissingMask, present_rows
from morphgpu.text.segmentations import Example, Examples, as_examples
from morphgpu.text.symbols import Text, composed
from morphgpu.text.word_marks import WordMarks

from . import exports
from .active_learning import diverse_batch, most_uncertain
from .affixes import Affix, StemmedWords, list_affixes
from .canonical.canonicaliser import CANDIDATES, Canonicaliser, CanonicalSegmentation, SurfaceTraining, without_repeats
from .canonical.projection import project
from .constraints import Constraints
from .decoding import (
    MAX_BEST,
    Division,
    boundary_probabilities,
    k_best,
    led_by,
    mean_scored,
)
from .encoder import Encoder
from .enumeration import AllDivisions, all_segmentations_seconds
from .frequency import FrequencyScores
from .lattice import Lattice, ScoredWords, lattice_of
from .methods import METHODS, OPTIONS, SUPERVISED_DEFAULT, UNSUPERVISED_DEFAULT
from .model import FitContext, SegmentationModel
from .paradigms import Paradigm, list_paradigms, restore_final_sigmas, without_shifted_copies
from .pipeline import TextTransformer
from .running_text import WordTokeniser, mark_text, words_of_each
from .state import SegmenterState

Symbols = Literal["auto", "clusters", "fine"]

_RESTORED_PER_BATCH = 5000  # words
_PATH_SECONDS = 1e-7  # to score and rank one segmentation, on one CPU thread
_TRIAL_LIST = 1500  # words, which is enough for every method to learn from


@documented(describe_method_options(OPTIONS), {"method": f'"auto" chooses a default. {describe_methods(METHODS)}'})
class Segmenter(Estimator[SegmenterState], TextTransformer):
    """Morphological segmentation, with or without examples.

    The parameters after `threads` each belong to some methods only.

    Parameters
    ----------
    symbols
        Where a boundary may fall: between grapheme "clusters", or also within them, before vowel signs and the like, if
        "fine". "auto" splits clusters as far as the examples do.
    canonical
        Whether to learn canonical morphemes, which need not spell the word, as in un happy ness.
    known
        Morphs that exist, which a default method then favours. A suffix may be written "-ing" and a prefix "un-".
    whole
        Words that are never segmented. `set_params` changes these and `known` with no new fit.

    Examples
    --------
    >>> examples = ["walk-ed", "walk-s", "jump-ed", "play-s", "talk"]
    >>> segmenter = morphgpu.Segmenter().fit(["jumps", "played", "talked"], examples)
    >>> segmenter.segment(["Played", "talks"])
    [['Play', 'ed'], ['talk', 's']]
    """

    _transforms = True
    _options_by_method = OPTIONS
    _settings = ("container", "examples_alias")
    _kind = "segmenter"

    def __init__(
        self,
        method: SegmenterMethod = "auto",
        *,
        language: LanguageLike = None,
        keep_case: bool = False,
        symbols: Symbols = "auto",
        canonical: bool = False,
        known: Iterable[str] | None = None,
        whole: Iterable[str] | None = None,
        seed: int = 0,
        backend: str = "auto",
        threads: int | None = None,
        **options: Unpack[SegmenterOptions],
    ) -> None:
        check_choice("method", method, ["auto", *METHODS])
        check_choice("symbols", symbols, get_args(Symbols))
        check_range("seed", seed, 0, whole=True)
        if method != "auto":
            make_options(OPTIONS[method], method, options)
        else:  # which method it will be depends on the examples, so only the defaults' own options are checked now
            default_options = OPTIONS[SUPERVISED_DEFAULT]
            make_options(
                default_options,
                method,
                {name: value for name, value in options.items() if hasattr(default_options, name)},
            )
        self._keep_options(options)
        if canonical and method != "auto" and not METHODS[method].model.learns_canonical:
            able = methods_with(METHODS, "learns_canonical")
            raise InputError(
                f"canonical morphemes are learnt by method {able}, and not by {method}; leave the method out"
            )
        super().__init__(backend, threads)
        self.method = method
        self.seed = int(seed)
        self.keep_case = keep_case
        self.symbols = symbols
        self.canonical = canonical
        self.known = list(known) if isinstance(known, Iterator) else known
        self.whole = list(whole) if isinstance(whole, Iterator) else whole
        if self._constraints.known and not model_class_of(self).probabilistic:
            raise InputError(f"known morphs need probabilities, which method {method} lacks; use a default method")
        self.language = language
        self._language = load_language(language)
        self._cache: dict[str, Any] = {}
        self._training_data: tuple[list[str], list[Example] | None] | None = None  # to resume checkpoint format 1

    @property
    def _constraints(self) -> Constraints:
        return Constraints.of(self.known, self.whole)

    @documented()
    def set_params(self, **params: Any) -> Self:
        """Change some parameters. What was learnt is dropped, unless only `known`, `whole` or where it runs change.

        Parameters
        ----------
        params
            Any of the constructor's parameters. They are checked at once.

        Returns
        -------
        Self
            This estimator.
        """
        state = self._state
        learning_params = params.keys() - set(WHERE_IT_RUNS)
        changes_only_constraints = bool(learning_params) and learning_params <= {"known", "whole"}
        if not (state and changes_only_constraints):
            return super().set_params(**params)
        changed = self._with_params(params)
        vars(self).update({name: getattr(changed, name) for name in params})
        self._training_digest = None  # a checkpoint must not go on with the model as it was
        return self._commit(replace(state, constraints=self._constraints))

    def _portable_params(self) -> dict[str, Any]:
        constraints = {name: list(words) or None for name, words in asdict(self._constraints).items()}
        return super()._portable_params() | constraints

    def __getstate__(self) -> dict[str, Any]:
        pickled = super().__getstate__()
        return pickled | {"skipped_examples": self.skipped_examples, "history": self._state and self.history}

    def __setstate__(self, pickled: dict[str, Any]) -> None:
        super().__setstate__(pickled)
        if self._state:  # a model file has neither
            self._state.model.history = pickled["history"]
            self._commit(replace(self._state, skipped_examples=pickled["skipped_examples"]))

    @documented()
    def fit(
        self, words: Iterable[str] | None = None, examples: Examples | None = None, *, allow_missing: bool = False
    ) -> Self:
        """Learn from a word list, and from examples if the method takes them.

        Parameters
        ----------
        words
            The word list, or a mapping of word to count, whose counts the default methods use. It need not hold the
            examples' words. None is an empty one.
        examples
            Segmented words. Each is a string such as "viv-i-mos", a list of morphs, or a tuple (word, morphs); a
            mapping of word to morphs serves too. A list of two strings is two morphs, unless it is a word and its
            segmentation. None trains without supervision.
        allow_missing
            Whether None, NaN, NA and the empty string are allowed, and passed over.

        Returns
        -------
        Self
            This estimator.
        """
        counts = _given_counts(words)
        words = MissingMask(words, allow_missing).values
        if allow_missing and examples is not None:
            examples = present_rows(examples, words=2)
        given = [] if examples is None else as_examples(examples)
        default = UNSUPERVISED_DEFAULT if examples is None else SUPERVISED_DEFAULT
        method = default if self.method == "auto" else self.method
        kind = METHODS[method].model
        options: Any = make_options(OPTIONS[method], method, self.options)
        if examples is not None and not kind.is_supervised:
            raise InputError(f"method {method} learns from the word list alone; leave out the examples")
        if self.canonical and not given:
            raise InputError(
                "canonical morphemes are learnt from examples; give some, such as unhappiness, un happy ness"
            )

        strings = [] if words is None else as_strings(words)
        training_data = strings, None if examples is None else given
        training_digest = self._digest_of_fit(strings, given)
        if self.canonical:
            projected = project(given, self._select_backend())
            given = [(word, example.pieces) for (word, _), example in zip(given, projected, strict=True)]
        encoder = encoder_for(self, strings, given)
        listed = encoder.language.encode(strings, self.keep_case)
        listed = (listed.by_first_use() if kind.follows_codes else listed).by_frequency()
        segmented, alphabet, skipped = encoder.examples(given, listed.alphabet)
        if kind.is_supervised and not len(segmented.words):
            could_be_canonical = given and kind.learns_canonical and not self.canonical
            cure = f"; for others, give {option('canonical', True)}" if could_be_canonical else ""
            raise InputError(f"method {method} needs examples whose morphs spell their words, such as viv-i-mos{cure}")
        firsts, numbers = listed.words.unique()
        distinct = listed.words.take(firsts)

        def trial(context: FitContext) -> np.ndarray:
            few = distinct.part(0, _TRIAL_LIST)
            gold = segmented.first(TRIAL_WORDS)
            return kind.fit(brief(options), few, gold, context).segment(few.concat(gold.words), context)

        seconds = kind.fit_seconds(options, len(distinct), len(segmented.words))
        context = replace(self._context(encoder.language, alphabet, seconds, trial), cache=self._cache)
        model = kind.fit(options, distinct, segmented, context)

        canonicaliser = None
        if self.canonical:
            usable = [projected[row] for row in np.setdiff1d(np.arange(len(projected)), skipped)]
            canonicaliser = Canonicaliser.fit(
                usable, strings, SurfaceTraining(options, distinct, segmented, encoder, context)
            )
        marks = WordMarks.of(strings, [word for word, _ in given])
        self._training_data = training_data
        self._training_digest = training_digest
        frequency = None
        if counts:
            by_spelling = dict(zip(strings, numbers.tolist(), strict=True))
            totals = np.bincount(list(by_spelling.values()), list(map(counts.__getitem__, by_spelling)))
            weight = kind.frequency_weight(len(segmented.words))
            frequency = FrequencyScores.fit(distinct, totals, partial(model.segment, context=context), weight)
        state = SegmenterState(method, model, alphabet, segmented, skipped, encoder.language, marks, canonicaliser)
        return self._commit(replace(state, frequency=frequency, constraints=self._constraints))

    def _context(
        self, language: Language, alphabet: list[str], seconds: float, trial: Callable[[FitContext], np.ndarray]
    ) -> FitContext:
        on = partial(FitContext, alphabet=alphabet, language=language, keep_case=self.keep_case, seed=self.seed)
        return on(self._select_backend(seconds, lambda backend: trial(on(backend))))

    def _text(self, words: Iterable[str]) -> Text:
        return encoder_of(self).words(as_words(words)).in_alphabet(self._fitted.alphabet)

    def _encode(self, words: Iterable[str]) -> tuple[Text, FitContext]:
        model = self._fitted.scorer
        text = self._text(words)
        trial = partial(model.segment, text.words.part(0, TRIAL_WORDS))
        seconds = len(text.words) * model.word_seconds()
        return text, self._context(self._fitted.language, text.alphabet, seconds, trial)

    def _task(self, name: str) -> Callable[..., list[Any]]:
        tasks: dict[str, Callable[..., list[Any]]] = {"segment": self.segment, "best": self._ranked}
        return tasks[name]

    def _as_job(self, words: Iterable[str], execution: Execution, task: str, *arguments: int) -> list[Any]:
        strings = as_strings(words)
        encoder_of(self).words(strings)  # so that a bad word is named by its position in the whole list
        return self._run_job(Inference(task, [strings], arguments, 1 / self._fitted.model.word_seconds()), execution)

    @documented()
    def segment(
        self,
        words: Iterable[str],
        *,
        allow_missing: bool = False,
        client: DaskClient | None = None,
        checkpoint: PathLike | None = None,
    ) -> list[list[str]]:
        """Segment each word.

        Parameters
        ----------
        words
            The words.

        Returns
        -------
        list[list[str]]
            Each word's morphs, which join to the word as it was typed, or its canonical morphemes. A missing entry has
            none.
        """
        mask = MissingMask(words, allow_missing)
        execution = Execution(self.backend, self.threads, client, checkpoint)
        if not execution.is_plain:
            return mask.scatter(self._as_job(mask.values, execution, "segment"), [])
        if self._fitted.canonicaliser:
            return mask.scatter([best.morphemes for (best,) in self._restored(mask.values, 1)], [])
        return mask.scatter(self._best_paths(mask.values), [])

    @documented()
    def predict(self, words: Iterable[str]) -> list[list[str]]:
        """Segment each word. This is scikit-learn's name for `segment`.

        Parameters
        ----------
        words
            The words.

        Returns
        -------
        list[list[str]]
            Each word's morphs.
        """
        return self.segment(words)

    @documented()
    def transform(self, texts: Iterable[str]) -> list[str]:
        """Rewrite each word or text as its morphs, for a vectoriser. A text loses its punctuation.

        Parameters
        ----------
        texts
            Words or whole texts.

        Returns
        -------
        list[str]
            The morphs of each, separated by spaces. `set_output` may choose a series instead.
        """
        by_text, words = words_of_each(texts, self._fitted.marks)
        spaced = dict(zip(words, map(" ".join, self.segment(words)), strict=True))
        return self._in_container([" ".join(map(spaced.get, text_words, text_words)) for text_words in by_text], texts)

    @documented()
    def fit_transform(self, texts: Iterable[str], y: object = None, *, examples: Examples | None = None) -> list[str]:
        """Learn from the words of the texts, and transform them, as the first step of a pipeline.

        Parameters
        ----------
        texts
            Words or whole texts.
        y
            If it segments these very words, it is used as in `fit`. Otherwise it is taken for a later step's labels,
            and ignored.
        examples
            Segmented words, as for `fit`.

        Returns
        -------
        list[str]
            As from `transform`.
        """
        strings = as_strings(texts, "texts", allow_empty=True)
        if examples is None and (segmented := _segmentations_of(strings, y)):
            self.fit(strings, segmented)
        else:
            _, words = words_of_each(strings, WordMarks())
            self.fit(words, examples)
        return self.transform(texts if isinstance(texts, Collection) else strings)  # a series keeps its index

    @documented()
    def score(self, words: Examples, divisions: Examples | None = None) -> float:
        """Measure word accuracy: the share of words that are segmented wholly right.

        Parameters
        ----------
        words
            The words, or the gold examples themselves.
        divisions
            The gold segmentation of each word. None if `words` are examples.

        Returns
        -------
        float
            From 0 to 1.
        """
        gold = as_examples(words if divisions is None else divisions)
        strings = [word for word, _ in gold] if divisions is None else as_strings(words)  # type: ignore[arg-type]
        answers = [[*map(caseless, morphs)] for _, morphs in gold]
        return accuracy(answers, [[*map(caseless, morphs)] for morphs in self.segment(strings)])

    def _best_paths(self, words: Iterable[str]) -> list[list[str]]:
        text, context = self._encode(words)
        return text.segment(self._fitted.scorer.segment(text.words, context)) if len(text.words) else []

    def _restored(self, words: Iterable[str], k: int) -> list[list[CanonicalSegmentation]]:
        canonicaliser = self._fitted.canonicaliser
        assert canonicaliser
        strings = as_strings(words)
        encoder_of(self).words(strings)  # so that a bad word is named by its position in the whole list
        parts = [strings[first : first + _RESTORED_PER_BATCH] for first in range(0, len(strings), _RESTORED_PER_BATCH)]
        found = (canonicaliser.best(part, self._ranked_surface(part, CANDIDATES), k) for part in parts)
        return list(chain.from_iterable(track(found, "restoring morphemes", len(parts))))

    @documented()
    def surface(self, words: Iterable[str]) -> list[list[str]]:
        """Give each word's surface segmentation, even if the model is canonical.

        Parameters
        ----------
        words
            The words.

        Returns
        -------
        list[list[str]]
            Morphs that spell each word.
        """
        return (
            [best.pieces for (best,) in self._restored(words, 1)]
            if self._fitted.canonicaliser
            else self._best_paths(words)
        )

    @documented()
    def best(
        self,
        words: Iterable[str],
        *,
        k: int = 1,
        allow_missing: bool = False,
        client: DaskClient | None = None,
        checkpoint: PathLike | None = None,
    ) -> list[list[Division]]:
        """Give each word's k best segmentations.

        The first is the one that `segment` gives, even where a genetic search has missed a better one.

        Parameters
        ----------
        words
            The words.
        k
            The most segmentations of each word, up to 100,000.

        Returns
        -------
        list[list[Division]]
            For each word, best first. The default methods' scores are probabilities.
        """
        check_range("k", k, 1, MAX_BEST, whole=True)
        mask = MissingMask(words, allow_missing)
        execution = Execution(self.backend, self.threads, client, checkpoint)
        if execution.is_plain:
            return mask.scatter(self._ranked(mask.values, k), [])
        rows = self._as_job(mask.values, execution, "best", int(k))
        return mask.scatter([list(starmap(Division, row)) for row in rows], [])

    @documented()
    def ties(self, words: Iterable[str]) -> list[list[Division]]:
        """Give the segmentations of each word that tie for the best score.

        Parameters
        ----------
        words
            The words.

        Returns
        -------
        list[list[Division]]
            Up to 4,096 for each word.
        """
        return self._ranked_surface(words, None)

    def _ranked(self, words: Iterable[str], k: int) -> list[list[Division]]:
        if not self._fitted.canonicaliser:
            return self._ranked_surface(words, k)
        return [without_repeats(candidates)[:k] for candidates in self._restored(words, CANDIDATES)]

    def _ranked_surface(self, words: Iterable[str], k: int | None) -> list[list[Division]]:
        text, context = self._encode(words)
        if not len(text.words):
            return []
        model = self._fitted.scorer
        spans = model.span_scores(text.words, context)
        ranked = k_best(text, model, spans, context.backend, k)
        if k is None or model.is_exact:
            return ranked
        searched = mean_scored(text, model.segment(text.words, context), spans, context.backend)
        return [led_by(first, others)[:k] for first, others in zip(searched, ranked, strict=True)]

    @documented()
    def segmentations(self, word: str) -> AllDivisions:
        """Enumerate all 2^(n-1) segmentations of a word of n symbols.

        Parameters
        ----------
        word
            A word of up to 31 symbols.

        Returns
        -------
        AllDivisions
            An iterable that computes them as it is read.
        """
        text = self._text([word])
        length = encoder_of(self).enumerable([word]).words.longest
        model = self._fitted.scorer

        def segmentations(context: FitContext) -> AllDivisions:
            backend = context.backend
            tile = text.words.tile(backend.filled_out(np.zeros(1, np.int64)), backend.width_for(length))
            spans = backend.get(model.span_scores(text.words, context)(tile))
            return AllDivisions(text, model, np.ascontiguousarray(spans[:length, :length, 0]), backend)

        def trial(context: FitContext) -> np.ndarray:
            return next(segmentations(context).scores())

        seconds = all_segmentations_seconds(model, length)
        return segmentations(self._context(self._fitted.language, text.alphabet, seconds, trial))

    @documented()
    def lattice(self, words: Iterable[str], *, device: bool = False) -> Lattice:
        """Give the lattice of the words' surface segmentations, with this model's span scores.

        Parameters
        ----------
        words
            The words.

        Returns
        -------
        Lattice
            Its `best` is exact, even for a genetic method. Only a default method gives it probabilities.
        """
        return lattice_of(scored_words(self, words, device=device), device)

    def _check_probabilistic(self) -> None:
        if not self._fitted.model.probabilistic:
            raise InputError(f"method {self._fitted.method} gives no probabilities; use a default method")

    def _probabilities(self, words: Iterable[str]) -> tuple[Ragged, FitContext, np.ndarray]:
        self._check_probabilistic()
        model = self._fitted.scorer
        text, context = self._encode(words)
        spans = model.span_scores(text.words, context)
        return text.words, context, boundary_probabilities(text.words, spans, context.backend)

    @documented()
    def boundary_probabilities(self, words: Iterable[str]) -> list[list[float]]:
        """Give the marginal probability of a boundary at each position. It needs a default method.

        Parameters
        ----------
        words
            The words.

        Returns
        -------
        list[list[float]]
            For each word, one after each symbol but the last.
        """
        listed, _, probabilities = self._probabilities(words)
        return group(np.delete(probabilities, listed.row_lasts).tolist(), offsets(listed.lengths - 1))

    @documented()
    def confidences(self, words: Iterable[str]) -> list[list[float]]:
        """Give the marginal probability of each boundary that `segment` predicts. It needs a default method.

        Parameters
        ----------
        words
            The words.

        Returns
        -------
        list[list[float]]
            For each word, one for each predicted boundary.
        """
        listed, context, probabilities = self._probabilities(words)
        boundaries = self._fitted.scorer.segment(listed, context)
        boundaries[listed.row_lasts] = False
        return group(probabilities[boundaries].tolist(), offsets(boundaries)[listed.row_splits])

    @documented()
    def word_confidences(self, words: Iterable[str]) -> list[float]:
        """Give the probability of each word's whole best segmentation. It needs a default method.

        Parameters
        ----------
        words
            The words.

        Returns
        -------
        list[float]
            One for each word.
        """
        self._check_probabilistic()
        return [best.score for (best,) in self._ranked(words, 1)]

    @documented()
    def least_certain(self, words: Iterable[str], *, k: int = 10) -> list[str]:
        """Choose words to annotate by uncertainty sampling. The examples' words are left out.

        Parameters
        ----------
        words
            The words to choose among.
        k
            How many to choose.

        Returns
        -------
        list[str]
            Those whose boundaries are most in doubt, first.
        """
        check_range("k", k, 1, whole=True)
        strings = as_strings(words)
        listed, _, probabilities = self._probabilities(strings)
        return [strings[row] for row in most_uncertain(listed, probabilities, self._fitted.examples.words, k)]

    @documented()
    def worth_checking(self, words: Iterable[str], *, k: int = 50) -> list[str]:
        """Choose a batch of words to annotate that are uncertain, frequent and unlike one another.

        Parameters
        ----------
        words
            The words, or a mapping of word to count.
        k
            How many to choose.

        Returns
        -------
        list[str]
            The most useful first. The examples' words are left out.
        """
        check_range("k", k, 1, whole=True)
        self._check_probabilistic()
        strings = as_strings(words)
        listed = self._text(strings).words

        def marginals(rows: np.ndarray) -> np.ndarray:
            _, _, probabilities = self._probabilities([strings[row] for row in rows])
            return probabilities

        rows = diverse_batch(listed, counts_of(words), self._fitted.examples.words, marginals, k, self.seed)
        return [strings[row] for row in rows]

    @documented()
    def export_review(self, path: PathLike, words: Iterable[str], *, k: int = 50) -> None:
        """Write a sheet of the words that are `worth_checking`. Once it is filled in, `read_examples` reads it.

        Parameters
        ----------
        path
            The file, whose extension gives its format.
        words
            The words, or a mapping of word to count.
        k
            How many words the sheet has.
        """
        totals = words if isinstance(words, Mapping) else Counter(as_strings(words))
        chosen = self.worth_checking(totals, k=k)
        write_review(os.fspath(path), chosen, [totals[word] or 1 for word in chosen], self.best(chosen, k=CHOICES))

    @property
    def examples(self) -> list[list[str]]:
        """The training segmentations, in lower case unless case is kept; or the canonical morphemes as given."""
        if self._fitted.canonicaliser:
            return self._fitted.canonicaliser.training_morphemes
        segmentations = list(map(composed, self._fitted.examples.spell(self._fitted.alphabet)))
        return segmentations if self.keep_case else list(map(with_final_sigmas, segmentations))

    @property
    def skipped_examples(self) -> list[int]:
        """The positions of the examples that the last fit left out."""
        return self._state.skipped_examples if self._state else []

    @property
    def history(self) -> np.ndarray | None:
        """The best fitness in each generation of a genetic method's last search; else None."""
        return self._fitted.model.history

    @property
    def paradigms(self) -> list[Paradigm]:
        """The paradigms that `gelbukh` found, as (side, affixes, stems), most stems first."""
        model = self._fitted.model
        if not model.finds_paradigms:
            keepers = methods_with(METHODS, "finds_paradigms")
            raise InputAttributeError(f"only method {keepers} finds paradigms as it learns; use find_paradigms(words)")
        found = without_shifted_copies(model.spell_paradigms(self._fitted.alphabet))
        return found if self.keep_case else list(map(restore_final_sigmas, found))

    @documented()
    def find_paradigms(self, words: Iterable[str]) -> list[Paradigm]:
        """Segment the words, and group their stems by the set of affixes that each takes.

        Parameters
        ----------
        words
            The words.

        Returns
        -------
        list[Paradigm]
            Those of at least two affixes and two stems, most stems first.
        """
        return list_paradigms(stemmed_words(self, words))

    @documented()
    def find_affixes(self, words: Iterable[str]) -> list[Affix]:
        """Segment the words, and list their prefixes and suffixes.

        Parameters
        ----------
        words
            The words.

        Returns
        -------
        list[Affix]
            Those of the most words first.
        """
        return list_affixes(stemmed_words(self, words))

    @documented()
    def segment_text(self, text: str, *, marker: str = "@@") -> str:
        """Mark the boundaries in running text.

        Parameters
        ----------
        text
            The text.
        marker
            A string that the text does not hold.

        Returns
        -------
        str
            The text with the marker at each boundary. Deleting the markers gives the text back.
        """
        return "".join(mark_pieces(self, as_strings([text], "text", allow_empty=True), marker))

    @documented()
    def export_tokenizer(
        self, path: PathLike, words: Iterable[str], *, vocab_size: int | None = None, special_tokens: Iterable[str] = ()
    ) -> None:
        """Write a Hugging Face unigram tokenizer whose pieces are morphs. It approximates the model.

        Parameters
        ----------
        path
            The `tokenizer.json` file; or a folder for `AutoTokenizer`, which exists or ends in a slash.
        words
            The words whose morphs it holds, or a mapping of word to count.
        vocab_size
            Its exact number of entries. It then gives any text back, and uses the counts. None takes every morph.
        special_tokens
            Tokens that it keeps whole. They need a `vocab_size`.
        """
        specials = as_strings(special_tokens, "special_tokens")
        strings = as_strings(words)
        if vocab_size is not None:
            exports.export_lossless(path, self.surface(strings), counts_of(words), vocab_size, specials)
        elif specials:
            raise InputError("special tokens belong to a tokenizer of a given size; give vocab_size too")
        else:
            exports.export_unigram(path, self.surface(dict.fromkeys(strings)), self._fitted.language, self.keep_case)

    @documented()
    def export_morfessor(self, path: PathLike, words: Iterable[str]) -> None:
        """Write the segmentations of some words as Morfessor's text model.

        Parameters
        ----------
        path
            The file.
        words
            The words, or a mapping of word to count.
        """
        exports.export_morfessor(path, self.surface(as_strings(words)), counts_of(words))

    def _store(self) -> tuple[Header, Stored]:
        header, arrays = self._fitted.store()
        return header | {"keep_case": bool(self.keep_case), "seed": self.seed}, arrays

    @classmethod
    def _restore(cls, header: Header, arrays: Arrays, backend: Any, threads: int | None) -> Self:
        state = SegmenterState.restore(header, arrays)
        settings = {"keep_case": bool(header["keep_case"]), "seed": header["seed"], "canonical": "canonical" in header}
        settings |= {"known": header.get("known"), "whole": header.get("whole"), **asdict(state.model.options)}
        segmenter = cls(header["method"], backend=backend, threads=threads, **settings)
        segmenter._language = state.language
        segmenter.language = state.language if header["language"] else None  # type: ignore[assignment]
        return segmenter._commit(state)

    def __repr__(self) -> str:
        state = self._state
        if state is None:
            return f"{self._shown(self.method, OPTIONS.get(self.method, OPTIONS[SUPERVISED_DEFAULT]))}, not fitted"
        sizes = f"{len(state.alphabet)} symbols, {len(state.examples.words):,} examples"
        return f"{self._shown(state.method, OPTIONS[state.method])}, {sizes}"

    def _repr_html_(self) -> str:
        rows = []
        if self._state:
            rows = list(asdict(self._state.model.options).items())
            commonest = Counter(chain.from_iterable(self.examples)).most_common(30)
            if commonest:
                rows.append(("commonest morphs of the examples", " ".join(morph for morph, _ in commonest)))
        return card(self, ["Option", "Value"], rows)


def _given_counts(words: object) -> Mapping[str, float] | None:
    """A list that only repeats some words has none."""
    if isinstance(words, Mapping):
        return dict(zip(words, counts_of(words) or [], strict=True))
    return words.counts if isinstance(words, WordList) and words._has_counts else None


def _segmentations_of(words: list[str], y: Any) -> list[Example]:
    """`y` as examples if it segments these very words, and none if it holds labels."""
    try:
        examples = [] if y is None else as_examples(y)
    except InputError:
        return []
    is_of_words = [caseless(word) for word, _ in examples] == list(map(caseless, words))
    return examples if is_of_words and any(len(morphs) > 1 for _, morphs in examples) else []


def model_class_of(segmenter: Segmenter) -> type[SegmentationModel]:
    """For "auto", that of the supervised default, which can do all that the other can."""
    return METHODS[SUPERVISED_DEFAULT if segmenter.method == "auto" else segmenter.method].model


def encoder_of(segmenter: Segmenter) -> Encoder:
    """The one with which it reads words now."""
    language = fitted_state(segmenter).language if is_fitted(segmenter) else segmenter._language
    return Encoder(language, segmenter.keep_case, model_class_of(segmenter))


def encoder_for(segmenter: Segmenter, words: list[str], examples: list[Example]) -> Encoder:
    """The one with which it would learn from these."""
    language = segmenter._language
    spellings = [*words, *(word for word, _ in examples)]
    if not segmenter.keep_case and any(capital in "".join(spellings) for capital in TURKIC):
        language = language.with_case_of(spellings)
    if segmenter.symbols != "auto":
        language = language.with_splits({*language.splits, *FINE} if segmenter.symbols == "fine" else ())
    encoder = replace(encoder_of(segmenter), language=language)
    return encoder if segmenter.symbols == "clusters" else encoder.for_examples(examples)


def scored_words(
    segmenter: Segmenter, words: Iterable[str], enumerates: bool = False, device: bool = False
) -> ScoredWords:
    state = fitted_state(segmenter)
    model = state.scorer
    text = segmenter._text(words)
    seconds = (
        len(text.words) * model.word_seconds() + enumerates * _PATH_SECONDS * (2.0 ** (text.words.lengths - 1)).sum()
    )
    trial = partial(model.segment, text.words.part(0, TRIAL_WORDS))
    context = segmenter._context(state.language, text.alphabet, worth_any_gpu(seconds, device), trial)
    spans = model.span_scores(text.words, context) if len(text.words) else _no_spans
    return ScoredWords(text, spans, context.backend, model.mean, model.probabilistic)


def stemmed_words(segmenter: Segmenter, words: Iterable[str]) -> StemmedWords:
    """In lower case, unless case is kept."""
    spellings = map(partial(unicodedata.normalize, "NFC"), as_strings(words))
    casing = fitted_state(segmenter).language.casing
    distinct = dict.fromkeys(spellings if segmenter.keep_case else map(casing.lower, spellings))
    return StemmedWords.of(segmenter.surface(distinct))


def _no_spans(tile: Tile) -> np.ndarray:
    return np.zeros((0, 0, 0), np.float32)


def mark_pieces(segmenter: Segmenter, pieces: Iterable[str], marker: str, name: str = "the text") -> Iterator[str]:
    """`segment_text` for a text that comes in pieces."""
    state = fitted_state(segmenter)
    tokeniser = WordTokeniser(state.marks, counts_points=bool(state.language.splits))
    return mark_text(pieces, marker, tokeniser, segmenter.surface, name)
