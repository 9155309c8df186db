"""The public `entropy_tables`: successor and predecessor variety and entropy at each position of each word."""

from collections.abc import Iterable, Iterator
from functools import cached_property, partial
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from morphgpu.backends import Array, Backend
from morphgpu.core.ragged import Ragged
from morphgpu.docstrings import documented
from morphgpu.runtime.devices import select_backend, worth_any_gpu
from morphgpu.runtime.probe import TRIAL_WORDS
from morphgpu.text.inputs import as_words
from morphgpu.text.languages import LanguageLike, load_language

from .ops.entropy import ENTROPY_UNIT, branching_by_position

_WORDS_PER_SECOND = 5e5  # roughly, on one CPU thread


class RaggedEntropies(NamedTuple):
    """The entropy tables with no padding: a word of n symbols has n + 1 entries in each, and the words lie end to end.

    Attributes
    ----------
    successor_counts
        int32.
    successor_entropies
        float32.
    predecessor_counts
        int32.
    predecessor_entropies
        float32.
    row_splits
        int64. Word i has the entries from `row_splits[i]` up to `row_splits[i + 1]`.
    """

    successor_counts: np.ndarray
    successor_entropies: np.ndarray
    predecessor_counts: np.ndarray
    predecessor_entropies: np.ndarray
    row_splits: np.ndarray


class _Table:
    """A ragged table of whole numbers, which are counts or multiples of a `unit`."""

    def __init__(self, backend: Backend, values: Array, row_splits: Array, width: int, unit: float | None) -> None:
        self.backend = backend
        self.row_splits = row_splits
        self._values = values
        self._width = width
        self._unit = unit

    def flat(self) -> Array:
        with self.backend.scope():
            return self._values.astype(np.float32) * np.float32(self._unit) if self._unit else self._values

    @cached_property
    def padded(self) -> Array:
        xp = self.backend.xp
        with self.backend.scope():
            sizes = self.row_splits[1:] - self.row_splits[:-1]
            is_inside = xp.arange(self._width) < sizes[:, None]
            values = self._values.astype(np.float64) * self._unit if self._unit else self._values.astype(np.int64)
            return xp.set_at(xp.zeros(is_inside.shape, values.dtype), is_inside, values)


class _Fields(NamedTuple):
    successor_counts: np.ndarray
    successor_entropies: np.ndarray
    predecessor_counts: np.ndarray
    predecessor_entropies: np.ndarray
    lengths: np.ndarray


def _padded(field: Any) -> Any:
    return field.padded if isinstance(field, _Table) else field


def _field(number: int, summary: str) -> Any:
    return property(itemgetter(number), doc=summary)


class EntropyTables(_Fields):
    """Arrays of shape (words, longest + 1). Column p is the position after p symbols, and past a word's end all is 0.

    Each is made when it is first read. For a long list, `ragged` takes a tenth of their memory.

    Attributes
    ----------
    successor_counts
        How many different symbols follow the prefix. The end of a word counts as one.
    successor_entropies
        The entropy of those symbols, in bits.
    predecessor_counts
        How many different symbols precede the suffix.
    predecessor_entropies
        The entropy of those symbols, in bits.
    lengths
        Each word's length in symbols.
    """

    __slots__ = ()

    successor_counts = _field(0, "The successor variety.")
    successor_entropies = _field(1, "The entropy of the successors.")
    predecessor_counts = _field(2, "The predecessor variety.")
    predecessor_entropies = _field(3, "The entropy of the predecessors.")

    @property
    def ragged(self) -> RaggedEntropies:
        """The same four tables with no padding."""
        tables: list[Any] = list(super().__iter__())[:4]
        if all(isinstance(table, _Table) for table in tables):
            return RaggedEntropies._make([*(table.flat() for table in tables), tables[0].row_splits])
        # A pickle has the padded tables.
        is_inside = np.arange(self[0].shape[1]) <= self.lengths[:, None]
        flat = (table[is_inside].astype(kind) for table, kind in zip(self[:4], [np.int32, np.float32] * 2, strict=True))
        return RaggedEntropies._make([*flat, np.append([0], np.cumsum(self.lengths + 1, dtype=np.int64))])

    def __getitem__(self, index: Any) -> Any:
        found = super().__getitem__(index)
        return tuple(map(_padded, found)) if isinstance(index, slice) else _padded(found)

    def __iter__(self) -> Iterator[Any]:
        return map(_padded, super().__iter__())

    def __repr__(self) -> str:
        return repr(_Fields(*self)).replace(_Fields.__name__, type(self).__name__, 1)


def _both_ways(words: Ragged, alphabet_size: int, backend: Backend) -> tuple[Array, ...]:
    """Successor variety and entropy, and then those of the predecessors."""
    if not len(words):
        return backend.put((np.zeros(0, np.int32),) * 4)
    symbols, row_splits = backend.put((words.values, words.row_splits))
    sizes = {"longest": words.longest, "symbol_bits": alphabet_size.bit_length()}
    one_way = partial(backend.run, branching_by_position, symbols, row_splits, **sizes)
    forwards, backwards = backend.map(lambda is_backwards: one_way(backwards=is_backwards), (False, True))
    return *forwards, *backwards


@documented()
def entropy_tables(
    words: Iterable[str],
    *,
    language: LanguageLike = None,
    keep_case: bool = False,
    backend: str = "auto",
    threads: int | None = None,
    device: bool = False,
) -> EntropyTables:
    """Give Harris's successor and predecessor variety, and the branching entropy, at each position.

    Parameters
    ----------
    words
        The word list, whose distinct words are counted.

    Returns
    -------
    EntropyTables
        Four tables with a row for each word.

    Examples
    --------
    >>> tables = morphgpu.entropy_tables(["cat", "car", "cow"])
    >>> tables.successor_counts[0].tolist()
    [1, 2, 2, 1]
    >>> tables.ragged.row_splits.tolist()
    [0, 4, 8, 12]
    """
    text = load_language(language).encode(as_words(words), keep_case)
    listed = text.words

    def trial(candidate: Backend) -> tuple[np.ndarray, ...]:
        return candidate.get(_both_ways(listed.part(0, TRIAL_WORDS), len(text.alphabet), candidate))

    chosen = select_backend(backend, threads, worth_any_gpu(len(listed) / _WORDS_PER_SECOND, device), trial)
    columns = _both_ways(listed, len(text.alphabet), chosen)
    holder = chosen if device else select_backend("numpy", 1)
    row_splits = listed.row_splits + np.arange(len(listed) + 1)
    *tables, row_splits, lengths = holder.put(
        (*(columns if device else chosen.get(columns)), row_splits, listed.lengths)
    )
    units = [None, ENTROPY_UNIT] * 2
    fields = [
        _Table(holder, table, row_splits, listed.longest + 1, unit) for table, unit in zip(tables, units, strict=True)
    ]
    return EntropyTables._make([*fields, lengths])
