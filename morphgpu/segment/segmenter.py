"""The Segmenter: strings in and out, around whichever method's model."""

import os
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from itertools import starmap
from typing import Any, Self

import numpy as np

from ..devices import select_backend
from ..divisions import Example, as_examples, spells
from ..errors import InputError, WordError, check_choice, check_range, shorten
from ..files.archive import Arrays
from ..files.exports import write_morfessor, write_tokenizer
from ..files.model_file import checked_strings, write_model
from ..inputs import as_strings
from ..jobs import Execution
from ..jobs.models import apply_model
from ..languages import Language, LanguageLike, from_profile, load_language
from ..ops.lattice import MAX_ENUMERATED
from ..options import make_options
from ..progress import note
from ..similarity.measure import FORMULAS, Measure
from ..strings import group
from ..symbols import Text, decode
from ..words import offsets, ranges
from .crf import CrfModel
from .divisions import AllDivisions, Division, boundary_probabilities, k_best
from .gelbukh import GelbukhModel, Paradigm
from .methods import METHODS, MODELS
from .model import Divided, Model, Setting

MAX_BEST = 100_000


class Segmenter:
    """Divides words into morphs. `options` are the method's own, as listed in docs/segment.md."""

    def __init__(
        self,
        method: str = "auto",
        *,
        language: LanguageLike = None,
        keep_case: bool = False,
        seed: int = 0,
        backend: str = "auto",
        threads: int | None = None,
        **options: Any,
    ) -> None:
        check_choice("method", method, METHODS)
        check_range("seed", seed, 0, whole=True)
        if method != "auto":
            make_options(MODELS[method].Options, method, options)
        self.method, self.options, self.seed, self.keep_case = method, options, int(seed), bool(keep_case)
        self.backend, self.threads = backend, threads
        self.skipped_examples: list[int] = []
        self._language: Language = load_language(language)
        self._fitted: Model | None = None

    def fit(self, words: Iterable[str] | None = None, examples: Any = None) -> Self:
        """Learn from a word list, and from divided examples if the method takes them."""
        taught = [] if examples is None else as_examples(examples)
        name = ("lexicon" if examples is None else "crf") if self.method == "auto" else self.method
        kind = MODELS[name]
        options: Any = make_options(kind.Options, name, self.options)
        if examples is not None and not kind.taught:
            raise InputError(f"method {name} learns from the word list alone; leave out the examples")
        listed = self._language.encode([] if words is None else as_strings(words), self.keep_case).by_frequency()
        divided, alphabet, skipped = self._divided(taught, listed.alphabet)
        if kind.taught and not len(divided.words):
            raise InputError(f"method {name} needs examples whose morphs spell their words, such as viv-i-mos")
        self._alphabet, self._examples, self.skipped_examples, self._name = alphabet, divided, skipped, name
        setting = self._setting(alphabet, 10 * len(listed.words) / kind.words_a_second)
        self._fitted = kind.fit(options, listed.words.without_repeats(), divided, setting)
        return self

    def _divided(self, examples: list[Example], alphabet: list[str]) -> tuple[Divided, list[str], list[int]]:
        """The usable examples, the alphabet that they extend, and the positions of the others."""
        text = self._symbols(["".join(morphs) for _, morphs in examples])
        cuts = offsets(np.array([len(morph) for _, morphs in examples for morph in morphs], np.int64))[1:]
        ends = np.isin(text.edge(np.arange(1, len(text.words.symbols) + 1)), cuts)
        on_edges = np.diff(offsets(ends)[text.words.starts]) == [len(morphs) for _, morphs in examples]
        usable = on_edges & np.array([spells(*example) for example in examples], bool)
        rows, skipped = np.flatnonzero(usable), np.flatnonzero(~usable).tolist()
        if skipped:
            word, morphs = examples[skipped[0]]
            note(
                f"left out {len(skipped):,} of {len(examples):,} examples, whose morphs do not spell the word or cut "
                f"inside a symbol; the first is {shorten(word)} as {shorten(' '.join(morphs))}"
            )
        text = text.by_frequency().in_alphabet(alphabet)
        kept = ranges(text.words.starts[rows], text.words.lengths[rows])
        return Divided(text.words.take(rows), ends[kept]), text.alphabet, skipped

    @property
    def _model(self) -> Model:
        if self._fitted is None:
            raise InputError("this Segmenter has learnt nothing yet; call fit, or open a saved one with morphgpu.load")
        return self._fitted

    def _setting(self, alphabet: list[str], seconds: float) -> Setting:
        backend = select_backend(self.backend, self.threads, seconds)
        return Setting(backend, alphabet, self._language, self.keep_case, self.seed)

    def _symbols(self, strings: list[str]) -> Text:
        """The words as symbols, or a WordError for those past the method's limits."""
        if self.method.startswith("perez"):
            return Measure("perez", self._language, FORMULAS[0], self.keep_case).encode(strings)
        return self._language.encode(strings, self.keep_case)

    def _enumerable(self, strings: list[str]) -> Text:
        text = self._symbols(strings)
        if long := np.flatnonzero(text.words.lengths > MAX_ENUMERATED).tolist():
            word = shorten(strings[long[0]])
            problem = f"{word} has over {MAX_ENUMERATED} symbols, too many to list every division; ask for the best"
            raise WordError(long, problem)
        return text

    def _word_list(self) -> list[str]:
        """The list that a CRF learnt from, so that it can be taught more."""
        return decode(self._fitted.words, self._alphabet) if isinstance(self._fitted, CrfModel) else []

    def _encode(self, words: Iterable[str]) -> tuple[Text, Setting]:
        model = self._model
        text = self._symbols(as_strings(words)).in_alphabet(self._alphabet)
        return text, self._setting(text.alphabet, len(text.words) / model.words_a_second)

    def segment(
        self, words: Iterable[str], *, client: Any = None, checkpoint: str | os.PathLike[str] | None = None
    ) -> list[list[str]]:
        """Each word's morphs, which join to the word as it was typed."""
        if client is not None or checkpoint is not None:
            return self._spread(words, client, checkpoint, "segment")
        text, setting = self._encode(words)
        return text.cut(self._model.divide(text.words, setting)) if len(text.words) else []

    def best(
        self, words: Iterable[str], *, k: int, client: Any = None, checkpoint: str | os.PathLike[str] | None = None
    ) -> list[list[Division]]:
        """Each word's `k` best divisions as (morphs, score). The default methods' scores are probabilities."""
        check_range("k", k, 1, MAX_BEST, whole=True)
        if client is not None or checkpoint is not None:
            return [list(starmap(Division, row)) for row in self._spread(words, client, checkpoint, "_ranked", k)]
        return self._ranked(words, k)

    def _spread(self, words: Iterable[str], client: Any, checkpoint: Any, call: str, *arguments: Any) -> list[Any]:
        strings = as_strings(words)
        self._symbols(strings)
        execution = Execution(self.backend, self.threads, client, checkpoint)
        return apply_model(self, call, [strings], arguments, execution)

    def ties(self, words: Iterable[str]) -> list[list[Division]]:
        """Each word's divisions that tie for the best score, up to 4,096 of them."""
        return self._ranked(words, None)

    def _ranked(self, words: Iterable[str], k: int | None) -> list[list[Division]]:
        text, setting = self._encode(words)
        if not len(text.words):
            return []
        return k_best(text, self._model, self._model.span_scores(text.words, setting), setting.backend, k)

    def segmentations(self, word: str) -> AllDivisions:
        """All 2^(n-1) divisions of one word of up to 31 symbols, as a stream of (morphs, score)."""
        text, setting = self._encode([word])
        length = self._enumerable([word]).words.longest
        backend = setting.backend
        tile = text.words.tile(np.zeros(backend.count_for(1), np.int64), backend.width_for(length))
        spans = backend.get(self._model.span_scores(text.words, setting)(tile))
        return AllDivisions(text, self._model, np.ascontiguousarray(spans[:length, :length, 0]), backend)

    def boundary_probabilities(self, words: Iterable[str]) -> list[list[float]]:
        """For each word, the probability of a cut after each symbol but the last."""
        text, _, probabilities = self._probabilities(words)
        inner = np.delete(probabilities, text.words.starts[1:] - 1)
        return group(inner.tolist(), offsets(text.words.lengths - 1))

    def confidences(self, words: Iterable[str]) -> list[list[float]]:
        """For each word, the probability of each cut that `segment` makes."""
        text, setting, probabilities = self._probabilities(words)
        cuts = self._model.divide(text.words, setting)
        cuts[text.words.starts[1:] - 1] = False
        return group(probabilities[cuts].tolist(), offsets(cuts)[text.words.starts])

    def _probabilities(self, words: Iterable[str]) -> tuple[Text, Setting, np.ndarray]:
        if not self._model.probabilistic:
            raise InputError(f"method {self._name} gives no probabilities; use a default method")
        text, setting = self._encode(words)
        return (
            text,
            setting,
            boundary_probabilities(text.words, self._model.span_scores(text.words, setting), setting.backend),
        )

    def least_certain(self, words: Iterable[str], *, k: int = 10) -> list[str]:
        """The `k` untaught words whose cuts are most in doubt: the best ones to divide by hand next."""
        check_range("k", k, 1, whole=True)
        strings = as_strings(words)
        text, _, probabilities = self._probabilities(strings)
        doubt = np.bincount(text.words.owners, np.minimum(probabilities, 1 - probabilities), len(strings))
        fresh = self._examples.words.concat(text.words).distinct()[0] - len(self._examples.words)
        fresh = fresh[fresh >= 0]
        return [strings[row] for row in fresh[np.argsort(-doubt[fresh], kind="stable")[:k]]]

    @property
    def examples(self) -> list[list[str]]:
        """The divisions that were taught, in lower case unless case is kept."""
        self._model  # noqa: B018
        words, (firsts, lengths) = self._examples.words, self._examples.morph_places()
        morphs = decode(words.pieces(firsts, lengths), self._alphabet)
        return group(morphs, offsets(self._examples.ends)[words.starts])

    @property
    def history(self) -> np.ndarray | None:
        """The best fitness in each generation of a genetic method's last search; else None."""
        return self._model.history

    @property
    def paradigms(self) -> list[Paradigm]:
        """The paradigms that `gelbukh` found, as (side, affixes, stems), most stems first."""
        if not isinstance(self._model, GelbukhModel):
            raise InputError("only method gelbukh finds paradigms")
        return self._model.paradigms(self._alphabet)

    def segment_text(self, text: str, *, marker: str = "@@") -> str:
        """Running text with the marker at each cut. Deleting the markers gives the text back exactly."""
        from .running_text import mark_text

        return "".join(mark_text(as_strings([text], "text", allow_empty=True), marker, self.segment))

    def export_tokenizer(self, path: str | os.PathLike[str], words: Iterable[str]) -> None:
        """Write a Hugging Face `tokenizer.json` whose pieces are the morphs of `words`. It approximates the model."""
        write_tokenizer(os.fspath(path), self.segment(dict.fromkeys(as_strings(words))), not self.keep_case)

    def export_morfessor(self, path: str | os.PathLike[str], words: Iterable[str]) -> None:
        """Write the divisions of `words`, with their counts if it is a mapping, as Morfessor's text model."""
        strings = as_strings(words)
        counts = map(int, words.values()) if isinstance(words, Mapping) else [1] * len(strings)
        write_morfessor(os.fspath(path), self.segment(strings), counts)

    def save(self, path: str | os.PathLike[str]) -> None:
        write_model(path, *self._stored())

    def _stored(self) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
        model = self._model
        header = {
            "kind": "segmenter",
            "method": self._name,
            "options": asdict(model.options),
            "language": self._language.profile,
            "keep_case": self.keep_case,
            "seed": self.seed,
            "alphabet": self._alphabet,
        }
        return header, self._examples.store() | model.store()

    @classmethod
    def _restore(cls, header: dict[str, Any], arrays: Arrays, backend: str, threads: int | None) -> Self:
        name, kind = header["method"], MODELS[header["method"]]
        settings = {"keep_case": header["keep_case"], "seed": header["seed"], "backend": backend, "threads": threads}
        self = cls(name, **settings, **header["options"])
        self._name, self._language = name, from_profile(header["language"])
        self._alphabet = checked_strings(header["alphabet"])
        self._examples = Divided.restore(arrays, len(self._alphabet))
        self._fitted = kind.restore(make_options(kind.Options, name, header["options"]), arrays, len(self._alphabet))
        return self

    def __repr__(self) -> str:
        if self._fitted is None:
            return f"Segmenter({self.method!r}), not fitted"
        return f"Segmenter({self._name!r}), {len(self._alphabet)} symbols, {len(self._examples.words):,} examples"

    def _repr_html_(self) -> str:
        from ..files.html import card

        morphs = Counter(morph for division in self.examples for morph in division) if self._fitted else Counter()
        options = list(asdict(self._fitted.options).items()) if self._fitted else []
        taught = [("commonest taught morphs", " ".join(morph for morph, _ in morphs.most_common(30)))] * bool(morphs)
        return card(self, ["Option", "Value"], options + taught)
