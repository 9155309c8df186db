"""A vocabulary of a given size for a lossless tokenizer, whose pieces respect morph boundaries.

Letters are merged, most frequent pair first, as in byte-pair encoding (Sennrich, Haddow and Birch 2016). But a merge
across a boundary must join whole morphs, and must be many times as frequent. So rare stems are spelt in parts before
frequent words lose their boundaries.
"""

from collections.abc import Collection, Sequence
from itertools import chain

import numpy as np

from morphgpu.core.numbering import number_keys
from morphgpu.core.ragged import offsets
from morphgpu.core.strings import flatten

_ACROSS_BOUNDARY = 0.02  # what a pair counts for, if a boundary lies between
_MERGES_PER_BATCH = 0.1  # as a share of the pieces so far
_WITHIN_MORPH = 0.1  # what a use counts for in a piece's score, for each of its ends that is no boundary
_UNUSED = 0.1  # the count of a piece that no word ends up with

# What lies before a piece: nothing, a morph boundary, or a split of the pre-tokenizer.
_NOTHING, _BOUNDARY, _PRETOKEN = range(3)


class _Corpus:
    """All the words, each after a space, as one run of pieces."""

    def __init__(self, segmentations: Sequence[Sequence[str]], counts: np.ndarray, max_letters: int) -> None:
        points, starts = flatten([" " + "".join(morphs) for morphs in segmentations])
        letters, self.tokens = number_keys(points.astype(np.int64), 0x110000)
        self.pieces = list(map(chr, letters.tolist()))
        self.weights = np.repeat(counts, np.diff(starts))

        morph_sizes = np.fromiter(map(len, chain.from_iterable(segmentations)), np.int64)
        first_morphs = offsets(list(map(len, segmentations)))[:-1]
        morph_sizes[first_morphs] += 1
        self.before = np.full(len(points), _NOTHING, np.int8)
        self.before[offsets(morph_sizes)[:-1]] = _BOUNDARY

        # The tokenizer splits its text before white space and round <. The rarest letters are left to bytes.
        self.letters = np.argsort(-self.counts_of_pieces(), kind="stable")[:max_letters]
        stands_alone = np.array([piece == "<" or (piece.isspace() and piece != " ") for piece in self.pieces])
        stands_alone[np.setdiff1d(np.arange(len(letters)), self.letters)] = True
        self.before[(points == ord(" ")) | stands_alone[self.tokens] | np.roll(stands_alone[self.tokens], 1)] = (
            _PRETOKEN
        )
        self._min_count = counts.min()  # so that room to spare does not make every word one piece
        self._first_merged = len(letters)
        self._numbers = {piece: number for number, piece in enumerate(self.pieces)}

    def counts_of_pieces(self) -> np.ndarray:
        return np.bincount(self.tokens, self.weights, len(self.pieces))

    def counts_as_morphs(self) -> np.ndarray:
        """The same, but less for a piece within a morph. The tokenizer then prefers true morphs to chance ones."""
        is_open = np.append(self.before, [_PRETOKEN]) == _NOTHING
        shares = np.where(is_open, _WITHIN_MORPH, 1)
        return np.bincount(self.tokens, self.weights * shares[:-1] * shares[1:], len(self.pieces))

    def vocabulary(self) -> np.ndarray:
        """The letters, and the longer pieces that are in use."""
        return np.append(
            self.letters, self._first_merged + np.flatnonzero(self.counts_of_pieces()[self._first_merged :])
        )

    def spare(self) -> np.ndarray:
        """The pieces that have all been merged into longer ones."""
        return self._first_merged + np.flatnonzero(self.counts_of_pieces()[self._first_merged :] == 0)

    def _number(self, piece: str) -> int:
        if piece not in self._numbers:
            self._numbers[piece] = len(self.pieces)
            self.pieces.append(piece)
        return self._numbers[piece]

    def _open_places(self) -> np.ndarray:
        """Those of the pieces that may join the next: within a morph, or across a boundary if both are whole morphs."""
        between = self.before[1:]
        is_whole = (self.before != _NOTHING) & (np.append(between, [_PRETOKEN]) != _NOTHING)
        return np.flatnonzero((between == _NOTHING) | ((between == _BOUNDARY) & is_whole[:-1] & is_whole[1:]))

    def _join(self, places: np.ndarray, ranks: np.ndarray, joined: np.ndarray) -> None:
        """The pair at each place becomes `joined[rank]`. Of two that overlap, the lower rank goes, then the earlier."""
        rank_at = np.full(len(self.tokens) + 1, len(joined))  # the last entry stands for both ends
        rank_at[places] = ranks
        merged = places[(ranks < rank_at[places - 1]) & (ranks <= rank_at[places + 1])]
        self.tokens[merged] = joined[rank_at[merged]]
        self.tokens = np.delete(self.tokens, merged + 1)
        self.weights = np.delete(self.weights, merged + 1)
        self.before = np.delete(self.before, merged + 1)

    def merge(self, limit: int) -> bool:
        """Merge up to so many kinds of pair. False if there are none."""
        places = self._open_places()
        if not len(places):
            return False
        size = len(self.pieces)
        pairs, numbers = number_keys(self.tokens[places].astype(np.int64) * size + self.tokens[places + 1], size**2)
        is_across = self.before[places + 1] == _BOUNDARY
        kinds = 2 * numbers + is_across
        pair_counts = np.bincount(kinds, self.weights[places] * np.where(is_across, _ACROSS_BOUNDARY, 1))
        best = np.argsort(-pair_counts, kind="stable")[: min(limit, np.count_nonzero(pair_counts >= self._min_count))]
        if not len(best):
            return False

        ranks = np.full(len(pair_counts), len(best))
        ranks[best] = np.arange(len(best))
        sides = zip(*np.divmod(pairs[best // 2], size), strict=True)
        joined = [self._number(self.pieces[left] + self.pieces[right]) for left, right in sides]
        self._join(places, ranks[kinds], np.array(joined))
        return True


def choose_pieces(
    segmentations: Sequence[Sequence[str]], counts: Sequence[float], size: int, taken: Collection[str]
) -> dict[str, float]:
    """Up to `size` pieces that are not `taken`, with their log probabilities. A word's first piece has its space."""
    corpus = _Corpus(segmentations, np.maximum(np.array(counts, float), _UNUSED), max_letters=-(-size // 2))

    def allowed(numbers: np.ndarray) -> list[int]:
        return [number for number in numbers.tolist() if corpus.pieces[number] not in taken]

    while (spare_entries := size - len(chosen := allowed(corpus.vocabulary()))) > 0:
        if not corpus.merge(min(spare_entries, 1 + int(_MERGES_PER_BATCH * len(chosen)))):
            chosen += allowed(corpus.spare())[:spare_entries]
            break
    counts_of_pieces = corpus.counts_as_morphs()[chosen] + _UNUSED
    logs = np.log(counts_of_pieces / counts_of_pieces.sum()).tolist()
    return {corpus.pieces[chosen[place]]: logs[place] for place in np.argsort(-counts_of_pieces, kind="stable")}
