"""Pérez's similarity as a measure. Words are expanded to their pronunciation variants, and indexed by their windows."""

from collections.abc import Sequence
from itertools import count

import numpy as np

from morphgpu.backends import Backend
from morphgpu.core.numbering import first_indexes
from morphgpu.core.ragged import Ragged
from morphgpu.errors import InputError, option
from morphgpu.similarity.ops.query import Query
from morphgpu.similarity.ops.statistics import ListStatistics
from morphgpu.text.symbols import MAX_SYMBOLS, Text

from ..base import CandidateIndex, IndexPlan, Measure, Scorer
from .ops import costs
from .ops.pairs import PairList, PerezPairs
from .ops.scanner import PerezScanner, perez_scanner
from .ops.tables import Letters
from .ops.variants import WordVariants
from .ops.window_index import WORD_BITS, WindowIndex, window_bytes
from .ops.window_index_fused import FusedWindowIndex
from .pronunciation import MAX_VARIANTS, VariantGraph, variants

_MIN_COVERAGE = 0.38  # shorter windows would fill the index, and are shared by too many words to prune any
_SMALL_CORPUS = 4000  # up to here the index holds them even so
_MAX_SUBSTRING_VARIANTS = 16 * MAX_VARIANTS  # whole words met the limit as they were encoded; a substring may have more
_PAIRS_PER_TASK = 2**15
_SAMPLE_WORDS = 256


class Perez(Measure):
    has_formula = True

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.max_length > MAX_SYMBOLS:
            cure = "choose levenshtein or osa for more"
            raise InputError(f"the perez measure takes at most {MAX_SYMBOLS} symbols; {cure}")

    @property
    def is_product(self) -> bool:
        return self.formula == "product"

    def scorer(self, words: Ragged, alphabet: list[str], backend: Backend) -> Scorer:
        return PerezScorer(self, words, alphabet, backend)

    def encode(self, strings: Sequence[str]) -> Text:
        text = super().encode(strings)
        if self.language.rules and strings:
            VariantGraph(text.words, text.alphabet, self.language, self.keep_case)  # refuses too many variants
        return text

    def _cure_for_long_words(self) -> str:
        return f"give {option('measure', 'levenshtein')} and {option('max_length')}"

    def variants(self, words: Ragged, alphabet: list[str]) -> tuple[WordVariants, list[str]]:
        return variants(words, alphabet, self.language, self.keep_case, _MAX_SUBSTRING_VARIANTS)

    def statistics(self, words: Ragged, alphabet: list[str]) -> ListStatistics:
        """The variants are counted on an even sample."""
        statistics = ListStatistics.of(words)
        if not (self.language.rules and len(words)):
            return statistics
        sample, _ = self.variants(words.even_sample(_SAMPLE_WORDS), alphabet)
        return statistics._replace(variants=sample.statistics.variants)

    def pair_seconds(self, symbols: float, other_symbols: float) -> float:
        return costs.perez_pair_seconds(symbols, other_symbols)

    def scan_seconds(self, length: float, corpus: ListStatistics) -> float:
        return costs.perez_scan_seconds(length * corpus.variants, corpus)

    def search_seconds(self, length: float, corpus: ListStatistics, query: Query) -> float:
        return costs.perez_index_seconds(length, corpus, query)


class PerezScorer(Scorer):
    measure: Perez

    def __init__(self, measure: Perez, words: Ragged, alphabet: list[str], backend: Backend) -> None:
        self._variants, alphabet = measure.variants(words, alphabet)
        super().__init__(measure, words, alphabet, backend)
        self._min_coverage = _MIN_COVERAGE if len(words) > _SMALL_CORPUS else 0

        # An out-of-vocabulary symbol gets the code of its folded form, or a last code if the corpus lacks that too.
        language = measure.language
        folds = language.fold_table(alphabet)
        sounds = language.sound_table(alphabet)
        self._fold_ids = dict(zip(map(language.fold, alphabet), folds.tolist(), strict=True))
        oov_folds = np.arange(len(self._fold_ids) + 1, dtype=np.int32)
        oov_sounds = np.append(sounds[first_indexes(folds)], sounds.max() + 1)
        self._letters = Letters.of(np.append(folds, oov_folds), np.append(sounds, oov_sounds))
        self._pairs = PerezPairs(backend, self._variants, self._letters, measure.is_product)

    def encode_queries(self, queries: Ragged, alphabet: list[str]) -> WordVariants:
        symbol_ids = dict(zip(self.alphabet, count()))
        codes = np.array([symbol_ids.setdefault(symbol, len(symbol_ids)) for symbol in alphabet])
        expanded, alphabet = self.measure.variants(queries.recode(codes), list(symbol_ids))
        known = len(self.alphabet)
        if len(alphabet) == known:
            return expanded
        folded = map(self.measure.language.fold, alphabet[known:])
        oov_codes = [known + self._fold_ids.get(symbol, len(self._fold_ids)) for symbol in folded]
        return WordVariants(expanded.spellings.recode(np.append(np.arange(known), oov_codes)), expanded.row_splits)

    def own_queries(self, first: int, last: int) -> WordVariants:
        return self._variants.part(first, last)

    def scanner(self, block_width: int) -> PerezScanner:
        return perez_scanner(self.backend, self._variants, self._letters, self.measure.is_product, block_width)

    def score_pairs(self, queries: WordVariants) -> np.ndarray:
        rows = np.arange(len(queries))
        pairs = PairList(rows, rows, np.zeros(len(rows), np.float32), np.ones(len(rows)))
        tasks = np.array_split(rows, -(-len(rows) // _PAIRS_PER_TASK))
        scores = self.backend.map(lambda task: self._pairs.scores(queries, pairs.take(task)), tasks)
        return np.concatenate(list(scores))

    def index_plan(self, query: Query) -> IndexPlan:
        return IndexPlan(
            self._window_bytes,
            self._window_index,
            build_seconds=3e-6 * self._variants.statistics.variants,
            min_words=200,
            max_shard_words=2**WORD_BITS,
            chunk_rows=2048,
            shapes=10,
        )

    def _window_bytes(self) -> int:
        return int(window_bytes(self._variants, self._min_coverage).sum())

    def _window_index(self, first: int, last: int) -> CandidateIndex:
        words = self._variants.part(first, last)
        kind = FusedWindowIndex if self.backend.has_kernels else WindowIndex
        return kind(self._pairs, words, self._letters, self.measure.is_product, self._min_coverage, first)
