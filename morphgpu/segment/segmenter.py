"""The Segmenter: strings in and out, around whichever method's model."""

import os
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from copy import copy
from dataclasses import asdict, dataclass, replace
from functools import partial
from itertools import chain, starmap
from typing import Any, Literal, Self, Unpack, get_args

import numpy as np

from ..docstrings import describe_method_options, documented
from ..errors import InputAttributeError, InputError, check_choice, check_range, option
from ..files.archive import Arrays
from ..files.atomic import PathLike
from ..files.exports import write_morfessor, write_tokenizer
from ..files.html import card
from ..files.review import CHOICES, write_review
from ..jobs.execution import DaskClient, Execution
from ..jobs.probe import TRIAL_WORDS
from ..learning.estimator import Estimator, share_right
from ..learning.learner import is_fitted, learnt_by
from ..learning.stored import Header, Stored, checked_strings
from ..options import brief, make_options
from ..options.segment import OPTIONS, CrfOptions, SegmenterOptions
from ..progress import track
from ..text.case import TURKIC, caseless, with_final_sigma, with_final_sigmas
from ..text.clusters import FINE
from ..text.divisions import Example, Examples, as_examples
from ..text.inputs import as_strings, counts_of
from ..text.languages import Language, LanguageLike, from_profile, load_language
from ..text.missing import Present, present_rows
from ..text.strings import group
from ..text.symbols import Text, composed
from ..text.word_marks import WordMarks
from ..text.words import Words, offsets
from .canonical.projection import project
from .canonical.restorer import DIVISIONS, Restored, Restorer, Surface, without_repeats
from .divisions import (
    AllDivisions,
    Division,
    all_divisions_seconds,
    boundary_probabilities,
    k_best,
    led_by,
    mean_scored,
)
from .encoder import Encoder
from .gelbukh.model import GelbukhModel
from .gelbukh.paradigms import Paradigm
from .methods import MODELS, Method
from .model import Divided, Model, Setting
from .pipeline import TextTransformer
from .review import candidates, most_telling
from .running_text import Scanner, mark_text, with_known_apostrophe, words_of_each
from .tokenizer import export_lossless

Symbols = Literal["auto", "clusters", "fine"]

MAX_BEST = 100_000
_RESTORED_AT_ONCE = 5000  # words
_TRIAL_LIST = 1500  # words, which is enough for every method to learn from


@dataclass(frozen=True)
class Segmenting:
    """What a Segmenter has learnt."""

    method: str  # never auto
    model: Model
    alphabet: list[str]
    examples: Divided
    skipped_examples: list[int]
    language: Language  # the one that was given, with what the words and the examples have shown of it
    marks: WordMarks
    restorer: Restorer | None = None  # for canonical morphemes


@documented(describe_method_options(OPTIONS))
class Segmenter(Estimator[Segmenting], TextTransformer):
    """Morphological segmentation, with or without examples.

    The parameters after `threads` each belong to some methods only.

    Parameters
    ----------
    method
        "auto" is the semi-Markov CRF "crf" if there are examples, and the unsupervised "lexicon" if not. The methods of
        the papers are "perez", "perez-genetic", "harris", "kazakov" and "gelbukh".
    symbols
        Where a boundary may fall: between grapheme "clusters", or also within them, before vowel signs and the like, if
        "fine". "auto" splits clusters as far as the examples do.
    canonical
        Whether to learn canonical morphemes, which need not spell the word, as in un happy ness.

    Examples
    --------
    >>> examples = ["walk-ed", "walk-s", "jump-ed", "play-s", "talk"]
    >>> segmenter = morphgpu.Segmenter().fit(["jumps", "played", "talked"], examples)
    >>> segmenter.segment(["Played", "talks"])
    [['Play', 'ed'], ['talk', 's']]
    """

    _transforms = True
    _options_by_method = OPTIONS
    _settings = ("_container", "_examples_alias")
    _kind = "segmenter"
    _not_in_identity = ("word_marks",)

    def __init__(
        self,
        method: Method = "auto",
        *,
        language: LanguageLike = None,
        keep_case: bool = False,
        symbols: Symbols = "auto",
        canonical: bool = False,
        seed: int = 0,
        backend: str = "auto",
        threads: int | None = None,
        **options: Unpack[SegmenterOptions],
    ) -> None:
        check_choice("method", method, get_args(Method))
        check_choice("symbols", symbols, get_args(Symbols))
        check_range("seed", seed, 0, whole=True)
        if method != "auto":
            make_options(MODELS[method].Options, method, options)
        else:  # which method it will be depends on the examples, so only the defaults' own options are checked now
            own = {name: value for name, value in options.items() if hasattr(CrfOptions, name)}
            make_options(CrfOptions, method, own)
        self._keep_options(options)
        if canonical and method not in ("auto", "crf"):
            raise InputError(f"canonical morphemes are learnt by method crf, and not by {method}; leave the method out")
        super().__init__(backend, threads)
        self.method = method
        self.seed = int(seed)
        self.keep_case = keep_case
        self.symbols = symbols
        self.canonical = canonical
        self.language = language
        self._language = load_language(language)
        self._kept: dict[str, Any] = {}

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_kept": {}}

    @documented()
    def fit(
        self, words: Iterable[str] | None = None, examples: Examples | None = None, *, allow_missing: bool = False
    ) -> Self:
        """Learn from a word list, and from examples if the method takes them.

        Parameters
        ----------
        words
            The word list. It need not hold the examples' words. None is an empty one.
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
        words = Present(words, allow_missing).values
        if allow_missing and examples is not None:
            examples = present_rows(examples, words=2)
        given = [] if examples is None else as_examples(examples)
        default = "lexicon" if examples is None else "crf"
        method = default if self.method == "auto" else self.method
        kind = MODELS[method]
        options: Any = make_options(kind.Options, method, self.options)
        if examples is not None and not kind.taught:
            raise InputError(f"method {method} learns from the word list alone; leave out the examples")
        if self.canonical and not given:
            raise InputError(
                "canonical morphemes are learnt from examples; give some, such as unhappiness, un happy ness"
            )

        strings = [] if words is None else as_strings(words)
        if self.canonical:
            projected = project(given, self._select_backend())
            given = [(word, example.pieces) for (word, _), example in zip(given, projected, strict=True)]
        encoder = encoder_for(self, strings, given)
        listed = encoder.language.encode(strings, self.keep_case)
        listed = (listed.by_first_use() if kind.follows_codes else listed).by_frequency()
        divided, alphabet, skipped = encoder.examples(given, listed.alphabet)
        if kind.taught and not len(divided.words):
            could_be_canonical = given and method == "crf" and not self.canonical
            cure = f"; for others, give {option('canonical', True)}" if could_be_canonical else ""
            raise InputError(f"method {method} needs examples whose morphs spell their words, such as viv-i-mos{cure}")
        distinct = listed.words.without_repeats()

        def trial(setting: Setting) -> np.ndarray:
            few = distinct.part(0, _TRIAL_LIST)
            taught = divided.first(TRIAL_WORDS)
            return kind.fit(brief(options), few, taught, setting).divide(few.concat(taught.words), setting)

        seconds = kind.fit_seconds(options, len(distinct), len(divided.words))
        setting = replace(self._setting(encoder.language, alphabet, seconds, trial), kept=self._kept)
        model = kind.fit(options, distinct, divided, setting)

        restorer = None
        if self.canonical:
            usable = [projected[row] for row in np.setdiff1d(np.arange(len(projected)), skipped)]
            restorer = Restorer.fit(usable, strings, Surface(options, distinct, divided, encoder, setting))
        marks = WordMarks.of(strings, [word for word, _ in given])
        return self._commit(Segmenting(method, model, alphabet, divided, skipped, encoder.language, marks, restorer))

    def _setting(
        self, language: Language, alphabet: list[str], seconds: float, trial: Callable[[Setting], np.ndarray]
    ) -> Setting:
        on = partial(Setting, alphabet=alphabet, language=language, keep_case=self.keep_case, seed=self.seed)
        return on(self._select_backend(seconds, lambda backend: trial(on(backend))))

    def _text(self, words: Iterable[str]) -> Text:
        return encoder_of(self).words(as_strings(words)).in_alphabet(self._learnt.alphabet)

    def _encode(self, words: Iterable[str]) -> tuple[Text, Setting]:
        model = self._learnt.model
        text = self._text(words)
        trial = partial(model.divide, text.words.part(0, TRIAL_WORDS))
        seconds = len(text.words) * model.word_seconds()
        return text, self._setting(self._learnt.language, text.alphabet, seconds, trial)

    def _spread(self, words: Iterable[str], execution: Execution, call: str, *arguments: int) -> list[Any]:
        strings = as_strings(words)
        encoder_of(self).words(strings)  # so that a bad word is named by its position in the whole list
        model = self._learnt.model
        words_a_second = 1 / model.word_seconds()
        job = self._as_job(call, [strings], *arguments, words_a_second=words_a_second)
        if execution.holds_another_job(job):
            older = copy(self)._commit(replace(self._learnt, model=model.as_in_version_1(self._select_backend())))
            job = older._as_job(call, [strings], *arguments, words_a_second=words_a_second)
        return job.run(execution)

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
        present = Present(words, allow_missing)
        execution = Execution(self.backend, self.threads, client, checkpoint)
        if not execution.is_plain:
            return present.spread(self._spread(present.values, execution, "segment"), [])
        if self._learnt.restorer:
            return present.spread([best.morphemes for (best,) in self._restored(present.values, 1)], [])
        return present.spread(self._cut(present.values), [])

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
        by_text, words = words_of_each(texts, self._learnt.marks)
        spaced = dict(zip(words, map(" ".join, self.segment(words)), strict=True))
        return self._in_container([" ".join(map(spaced.get, own, own)) for own in by_text], texts)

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
        return share_right(answers, [[*map(caseless, morphs)] for morphs in self.segment(strings)])

    def _cut(self, words: Iterable[str]) -> list[list[str]]:
        text, setting = self._encode(words)
        return text.cut(self._learnt.model.divide(text.words, setting)) if len(text.words) else []

    def _restored(self, words: Iterable[str], k: int) -> list[list[Restored]]:
        restorer = self._learnt.restorer
        assert restorer
        strings = as_strings(words)
        encoder_of(self).words(strings)  # so that a bad word is named by its position in the whole list
        parts = [strings[first : first + _RESTORED_AT_ONCE] for first in range(0, len(strings), _RESTORED_AT_ONCE)]
        found = (restorer.best(part, self._ranked_cuts(part, DIVISIONS), k) for part in parts)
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
        return [best.pieces for (best,) in self._restored(words, 1)] if self._learnt.restorer else self._cut(words)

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
        present = Present(words, allow_missing)
        execution = Execution(self.backend, self.threads, client, checkpoint)
        if execution.is_plain:
            return present.spread(self._ranked(present.values, k), [])
        rows = self._spread(present.values, execution, "_ranked", k)
        return present.spread([list(starmap(Division, row)) for row in rows], [])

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
        return self._ranked_cuts(words, None)

    def _ranked(self, words: Iterable[str], k: int) -> list[list[Division]]:
        if not self._learnt.restorer:
            return self._ranked_cuts(words, k)
        return [without_repeats(own)[:k] for own in self._restored(words, DIVISIONS)]

    def _ranked_cuts(self, words: Iterable[str], k: int | None) -> list[list[Division]]:
        text, setting = self._encode(words)
        if not len(text.words):
            return []
        model = self._learnt.model
        spans = model.span_scores(text.words, setting)
        ranked = k_best(text, model, spans, setting.backend, k)
        if k is None or model.is_exact:
            return ranked
        searched = mean_scored(text, model.divide(text.words, setting), spans, setting.backend)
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
        model = self._learnt.model

        def divisions(setting: Setting) -> AllDivisions:
            backend = setting.backend
            tile = text.words.tile(backend.filled_out(np.zeros(1, np.int64)), backend.width_for(length))
            spans = backend.get(model.span_scores(text.words, setting)(tile))
            return AllDivisions(text, model, np.ascontiguousarray(spans[:length, :length, 0]), backend)

        def trial(setting: Setting) -> np.ndarray:
            return next(divisions(setting).scores())

        seconds = all_divisions_seconds(model, length)
        return divisions(self._setting(self._learnt.language, text.alphabet, seconds, trial))

    def _check_probabilistic(self) -> None:
        if not self._learnt.model.probabilistic:
            raise InputError(f"method {self._learnt.method} gives no probabilities; use a default method")

    def _probabilities(self, words: Iterable[str]) -> tuple[Words, Setting, np.ndarray]:
        self._check_probabilistic()
        model = self._learnt.model
        text, setting = self._encode(words)
        spans = model.span_scores(text.words, setting)
        return text.words, setting, boundary_probabilities(text.words, spans, setting.backend)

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
        return group(np.delete(probabilities, listed.lasts).tolist(), offsets(listed.lengths - 1))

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
        listed, setting, probabilities = self._probabilities(words)
        cuts = self._learnt.model.divide(listed, setting)
        cuts[listed.lasts] = False
        return group(probabilities[cuts].tolist(), offsets(cuts)[listed.starts])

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
        doubt = np.bincount(listed.owners, np.minimum(probabilities, 1 - probabilities), len(strings))
        firsts, _ = listed.distinct()
        untaught = firsts[listed.rows_in(self._learnt.examples.words)[firsts] < 0]
        chosen = untaught[np.argsort(-doubt[untaught], kind="stable")[:k]]
        return [strings[row] for row in chosen]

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
        firsts, numbers = listed.distinct()
        counts = np.bincount(numbers, counts_of(words))
        untaught = np.flatnonzero(listed.rows_in(self._learnt.examples.words)[firsts] < 0)
        rows = untaught[candidates(counts[untaught], self.seed)]
        offered = [strings[first] for first in firsts[rows]]
        if not offered:
            return []
        own, _, probabilities = self._probabilities(offered)
        return [offered[row] for row in most_telling(own, probabilities, counts[rows], k)]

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
        if self._learnt.restorer:
            return self._learnt.restorer.taught_morphemes
        divisions = list(map(composed, self._learnt.examples.spell(self._learnt.alphabet)))
        return divisions if self.keep_case else list(map(with_final_sigmas, divisions))

    @property
    def skipped_examples(self) -> list[int]:
        """The positions of the examples that the last fit left out."""
        return self._record.skipped_examples if self._record else []

    @property
    def history(self) -> np.ndarray | None:
        """The best fitness in each generation of a genetic method's last search; else None."""
        return self._learnt.model.history

    @property
    def paradigms(self) -> list[Paradigm]:
        """The paradigms that `gelbukh` found, as (side, affixes, stems), most stems first."""
        model = self._learnt.model
        if not isinstance(model, GelbukhModel):
            raise InputAttributeError("only method gelbukh finds paradigms")
        found = model.paradigms.spell(self._learnt.alphabet)
        return found if self.keep_case else list(map(_with_final_sigmas, found))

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
            The `tokenizer.json` file.
        words
            The words whose morphs it holds, or a mapping of word to count.
        vocab_size
            Its exact number of entries. It then gives any text back, and uses the counts. None takes every morph.
        special_tokens
            Tokens that it keeps whole. They need a `vocab_size`.
        """
        strings = as_strings(words)
        specials = as_strings(special_tokens, "special_tokens")
        if vocab_size is not None:
            counts = counts_of(words) or [1] * len(strings)
            export_lossless(os.fspath(path), self.surface(strings), counts, vocab_size, specials)
            return
        if specials:
            raise InputError("special tokens belong to a tokenizer of a given size; give vocab_size too")
        language = self._learnt.language
        casing = None if self.keep_case else language.casing
        write_tokenizer(os.fspath(path), self.surface(dict.fromkeys(strings)), casing, bool(language.splits))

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
        strings = as_strings(words)
        counts = map(int, counts_of(words) or [1] * len(strings))
        write_morfessor(os.fspath(path), self.surface(strings), counts)

    def _store(self) -> tuple[Header, Stored]:
        learnt = self._learnt
        header: Header = {
            "method": learnt.method,
            "options": asdict(learnt.model.options),
            "language": learnt.language.profile,
            "keep_case": bool(self.keep_case),
            "seed": self.seed,
            "alphabet": learnt.alphabet,
            "word_marks": asdict(learnt.marks),
        }
        arrays = learnt.examples.store() | learnt.model.store()
        if learnt.restorer:
            header["canonical"], own = learnt.restorer.store()
            arrays |= own
        return header, arrays

    @classmethod
    def _restore(cls, header: Header, arrays: Arrays, backend: Any, threads: int | None) -> Self:
        method = header["method"]
        kind = MODELS[method]
        settings = {"keep_case": bool(header["keep_case"]), "seed": header["seed"], "canonical": "canonical" in header}
        options: Any = make_options(kind.Options, method, header["options"])
        segmenter = cls(method, backend=backend, threads=threads, **settings, **asdict(options))
        segmenter._language = from_profile(header["language"])
        segmenter.language = segmenter._language if header["language"] else None  # type: ignore[assignment]
        alphabet = checked_strings(header["alphabet"])
        examples = Divided.restore(arrays, len(alphabet))
        model = kind.restore(options, arrays, len(alphabet))
        marks = WordMarks(**{place: "".join(own) for place, own in header.get("word_marks", {}).items()})
        restorer = Restorer.restore(header["canonical"], arrays) if "canonical" in header else None
        return segmenter._commit(
            Segmenting(method, model, alphabet, examples, [], segmenter._language, marks, restorer)
        )

    def __repr__(self) -> str:
        learnt = self._record
        if learnt is None:
            return f"{self._shown(self.method, OPTIONS.get(self.method, CrfOptions))}, not fitted"
        sizes = f"{len(learnt.alphabet)} symbols, {len(learnt.examples.words):,} examples"
        return f"{self._shown(learnt.method, OPTIONS[learnt.method])}, {sizes}"

    def _repr_html_(self) -> str:
        rows = []
        if self._record:
            rows = list(asdict(self._record.model.options).items())
            commonest = Counter(chain.from_iterable(self.examples)).most_common(30)
            if commonest:
                rows.append(("commonest taught morphs", " ".join(morph for morph, _ in commonest)))
        return card(self, ["Option", "Value"], rows)


def _segmentations_of(words: list[str], y: Any) -> list[Example]:
    """`y` as examples if it segments these very words, and none if it holds labels."""
    try:
        examples = [] if y is None else as_examples(y)
    except InputError:
        return []
    is_of_words = [caseless(word) for word, _ in examples] == list(map(caseless, words))
    return examples if is_of_words and any(len(morphs) > 1 for _, morphs in examples) else []


def _with_final_sigmas(paradigm: Paradigm) -> Paradigm:
    side, affixes, stems = paradigm
    if side == "suffix":
        return Paradigm(side, [with_final_sigmas(["-", affix])[1] for affix in affixes], stems)
    return Paradigm(side, affixes, list(map(with_final_sigma, stems)))


def encoder_of(segmenter: Segmenter) -> Encoder:
    """The one with which it reads words now."""
    language = learnt_by(segmenter).language if is_fitted(segmenter) else segmenter._language
    return Encoder(language, segmenter.keep_case, with_variants=segmenter.method.startswith("perez"))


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


def mark_pieces(segmenter: Segmenter, pieces: Iterable[str], marker: str, name: str = "the text") -> Iterator[str]:
    """`segment_text` for a text that comes in pieces."""
    learnt = learnt_by(segmenter)
    scanner = Scanner(learnt.marks, counts_points=bool(learnt.language.splits))
    segment = segmenter.surface
    if learnt.marks != WordMarks():
        segment = with_known_apostrophe(segment, learnt.alphabet)  # type: ignore[assignment]
    return mark_text(pieces, marker, scanner, segment, name)
