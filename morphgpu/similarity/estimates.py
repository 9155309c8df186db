"""About how many seconds a whole similarity job takes on one CPU thread, from the cost model in `ops/costs.py`."""

import numpy as np

from ..ops import costs
from ..ops.costs import ListStatistics
from ..ops.wanted import Wanted
from ..text.variants import variants
from ..text.words import Words
from .engines import PART_VARIANTS
from .measure import Measure

_START_SECONDS = 0.005
_LISTED_WORD_SECONDS = 5e-7  # to encode a word of the list that is searched, and index it
_SCORE_SECONDS = 3e-9  # to store one of a matrix
_ROW_SYMBOL_SECONDS = 1e-7  # to make a word's tables for one pair
_SAMPLE_WORDS = 256


def _statistics(measure: Measure, words: Words, alphabet: list[str]) -> ListStatistics:
    """The variants are counted on an even sample."""
    statistics = ListStatistics.of(words)
    if measure.counts_edits or not measure.language.rules:
        return statistics
    sample = words.even_sample(_SAMPLE_WORDS)
    spoken, _ = variants(sample, alphabet, measure.language, measure.keep_case, PART_VARIANTS)
    return statistics._replace(variants=ListStatistics.of(spoken).variants)


def search_seconds(measure: Measure, queries: Words, words: Words, alphabet: list[str], wanted: Wanted) -> float:
    listed = _statistics(measure, words, alphabet)

    def query_seconds(length: int) -> float:
        if not wanted.is_everything:
            by_index = costs.edit_index_seconds if measure.counts_edits else costs.perez_index_seconds
            return by_index(length, listed, wanted)
        scan = costs.edit_scan_seconds if measure.counts_edits else costs.perez_scan_seconds
        return scan(length * listed.variants, listed) + _SCORE_SECONDS * listed.size

    lengths, counts = np.unique(queries.lengths, return_counts=True)
    searching = float(counts @ list(map(query_seconds, lengths.tolist())))
    return _START_SECONDS + _LISTED_WORD_SECONDS * listed.size * listed.variants + searching


def row_scores_seconds(measure: Measure, left: Words, right: Words, alphabet: list[str]) -> float:
    """For each word against the one in its own row."""
    symbols, other_symbols = (_statistics(measure, words, alphabet).symbols for words in (left, right))
    pair_seconds = costs.edit_pair_seconds if measure.counts_edits else costs.perez_pair_seconds
    return len(left) * (_ROW_SYMBOL_SECONDS * symbols + pair_seconds(symbols, other_symbols))
