"""The transition system of the transducer, which reads a word from the left: its state and its features.

The network's weights are quantised to small integers, so every sum is exact, even in a float32 matrix product, and all
backends agree. `beam_search` has the search.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from morphgpu.backends import Array, Backend, Namespace, op
from morphgpu.core.ragged import PAD, Ragged

COPY, DELETE, STOP, INSERT = range(4)  # INSERT + i writes the i-th insertable symbol
BEFORE, AFTER, UNKNOWN, FIRST_SYMBOL = range(4)  # the codes of symbols as features
WINDOW = 4  # symbols seen on each side
HASHED = 8192  # rows of the table for hashed feature conjunctions
SHIFT = 3  # the table has this many bits more than the hidden layer
GATE_BITS = 7  # a gate of 1 is 2 ** GATE_BITS
_HISTORY = 4  # of the symbols written, and of the vowels among them
_ENDING = 3  # the last symbols of the word, which are always in view
_COUNTS = 12  # longer runs and distances look alike
_GROUP_ROOM = 8  # entries for each group in the kernel's list

# Where each kind of symbol stands among those that `features` sees.
_NEXT = WINDOW - 1  # the next to read, amid its neighbours
_WRITTEN = 2 * WINDOW
_VOWELS = _WRITTEN + _HISTORY
_LAST = _VOWELS + _HISTORY


def _run(first: int, size: int) -> tuple[int, ...]:
    return tuple(range(first, first + size))


# The feature conjunctions. Saved models depend on this order.
_GROUPS = (
    _run(_NEXT, 2),
    _run(_NEXT, 3),
    _run(_NEXT - 2, 2),
    _run(_WRITTEN, 2),
    _run(_WRITTEN, 3),
    _run(_LAST, 2),
    _run(_LAST, 3),
    _run(_VOWELS, 2),
    _run(_VOWELS, 3),
    _run(_NEXT - 1, 3),
    _run(_NEXT - 2, 4),
    _run(_NEXT - 1, 4),
    _run(_NEXT, 5),
    (*_run(_WRITTEN, _HISTORY), _NEXT),
)


class Alphabet(NamedTuple):
    vowels: Array  # (codes,) bool
    inserted: Array  # (actions,) the code that each action writes, if it is an insertion


class Frame(NamedTuple):
    """Padded words for feature extraction. Position p of a word is row WINDOW + p."""

    symbols: Array  # (width + margins, words)
    next_vowels: Array  # the same shape: the first vowel from each row on
    lengths: Array  # (words,)


class State(NamedTuple):
    """One entry for each hypothesis."""

    position: Array
    written: Array  # (_HISTORY, hypotheses) the last symbols, latest first
    vowels: Array  # the same for the vowels among them
    actions: Array  # (2, hypotheses)
    inserted: Array  # since the last copy
    deleted: Array


class Network(NamedTuple):
    table: Array  # (features, units) int16
    output: Array  # (units, actions) float32
    bias: Array  # (actions,) float32
    scale: Array  # from integer scores to logits


def initial(xp: Namespace, count: int) -> State:
    return State(
        position=xp.zeros(count, np.int32),
        written=xp.full((_HISTORY, count), BEFORE, np.int32),
        vowels=xp.full((_HISTORY, count), BEFORE, np.int32),
        actions=xp.full((2, count), STOP, np.int32),
        inserted=xp.zeros(count, np.int32),
        deleted=xp.zeros(count, np.int32),
    )


def framed(xp: Namespace, codes: Array, lengths: Array, alphabet: Alphabet) -> Frame:
    words = codes.shape[1]
    known = xp.where(codes + FIRST_SYMBOL < len(alphabet.vowels), codes + FIRST_SYMBOL, UNKNOWN)
    before = xp.full((WINDOW, words), BEFORE, np.int32)
    after = xp.full((WINDOW + 1, words), AFTER, np.int32)
    symbols = xp.concatenate([before, xp.where(codes == PAD, AFTER, known), after])

    def look_back(step: Array, vowels: Array) -> Array:
        row = len(symbols) - 2 - step
        return xp.set_at(vowels, row, xp.where(alphabet.vowels[symbols[row]], symbols[row], vowels[row + 1]))

    return Frame(symbols, xp.loop(0, len(symbols) - 1, look_back, xp.full_like(symbols, AFTER)), lengths)


def next_symbol(state: State, frame: Frame, word: Array) -> Array:
    return frame.symbols[state.position + WINDOW, word]


@op(batched=("values",))
def hash_groups(xp: Namespace, values: Array, *, groups: tuple[tuple[int, ...], ...]) -> Array:
    """Feature hashing: a row under HASHED for each conjunction of the rows of `values`. (groups, states)."""
    keys = []
    for number, rows in enumerate(groups):
        key = np.uint32(number)
        for row in rows:
            key = (key + values[row].astype(np.uint32) + np.uint32(7 * number)) * np.uint32(0x9E3779B1)
            key = key ^ (key >> 15)
        keys.append((key % HASHED).astype(np.int32))
    return xp.stack(keys)


@hash_groups.fuse
def _fused_hashes(backend: Backend, values: Array, *, groups: tuple[tuple[int, ...], ...]) -> Array:
    states = values.shape[1]
    keys = backend.xp.empty((len(groups), states), np.int32)
    backend.launch("hash_groups", keys.size, values, states, _listed(backend, groups), HASHED, keys)
    return keys


@lru_cache(maxsize=4)
def _listed(backend: Backend, groups: tuple[tuple[int, ...], ...]) -> Array:
    return backend.put(Ragged.from_lists(groups).padded(np.arange(len(groups)), _GROUP_ROOM).T)


def conjunctions(backend: Backend) -> Array:
    """(conjunctions, _GROUP_ROOM) for a kernel: the symbol features of each, and then PAD."""
    return _listed(backend, _GROUPS)


def features(xp: Namespace, state: State, frame: Frame, word: Array, alphabet: Alphabet) -> tuple[Array, int]:
    """The rows of the table that each hypothesis picks, as (features, hypotheses); and how many rows it has."""
    length = frame.lengths[word]

    def at(plane: Array, origin: Array, shifts: Array) -> Array:
        """(shifts, hypotheses): what stands so far from each one's origin."""
        words = plane.shape[1]
        return plane.reshape(-1).take((origin + WINDOW) * words + word + shifts[:, None] * words)

    neighbours = at(frame.symbols, state.position, xp.arange(1 - WINDOW, WINDOW + 1))
    ending = at(frame.symbols, length, -xp.arange(1, _ENDING + 1))
    first = frame.symbols[WINDOW].take(word)[None]
    vowel_ahead = at(frame.next_vowels, state.position, xp.arange(1, 2))
    symbols = xp.concatenate([neighbours, state.written, state.vowels, ending, first, vowel_ahead])
    counts = xp.stack([state.position, length - state.position, state.inserted, state.deleted])

    # Each feature has a stretch of the table to itself, with a row for each value that it can take.
    kinds = (
        (symbols, len(alphabet.vowels)),
        (state.actions, len(alphabet.inserted)),
        (xp.minimum(counts, _COUNTS - 1), _COUNTS),
    )
    rows = []
    taken = 0
    for values, stretch in kinds:
        rows.append(values + (taken + stretch * xp.arange(len(values), dtype=np.int32))[:, None])
        taken += stretch * len(values)
    rows.append(xp.run(hash_groups, symbols, groups=_GROUPS) + taken)
    return xp.concatenate(rows), taken + HASHED


def advance(xp: Namespace, state: State, action: Array, frame: Frame, word: Array, alphabet: Alphabet) -> State:
    copies = action == COPY
    deletes = action == DELETE
    inserts = action >= INSERT
    writes = copies | inserts
    symbol = xp.where(copies, next_symbol(state, frame, word), alphabet.inserted[action])

    def push(history: Array, value: Array, when: Array) -> Array:
        return xp.where(when, xp.concatenate([value[None].astype(np.int32), history[:-1]]), history)

    return State(
        position=state.position + (copies | deletes),
        written=push(state.written, symbol, writes),
        vowels=push(state.vowels, symbol, writes & alphabet.vowels[symbol]),
        actions=push(state.actions, action, action != STOP),
        inserted=(state.inserted + inserts) * ~copies,
        deleted=(state.deleted + deletes) * ~copies,
    )


@op()
def hidden_layer(
    xp: Namespace, table: Array, rows: Array, base: Array, gates: Array, bundles: Array, live: Array
) -> Array:
    """The quantised hidden layer (states, units).

    It is relu(`base[bundles]` + the table's `rows`) * `gates[bundles]`, clipped to ±255, and 0 for a state that is not
    live. `rows` is (features, states).
    """
    sums = xp.loop(0, len(rows), lambda feature, sums: sums + table[rows[feature]], base[bundles])
    gated = xp.maximum(sums, 0).astype(np.int32) * gates[bundles] >> (SHIFT + GATE_BITS)
    return (xp.clip(gated, -255, 255) * live[:, None]).astype(np.float32)


@hidden_layer.fuse
def _fused(
    backend: Backend, table: Array, rows: Array, base: Array, gates: Array, bundles: Array, live: Array
) -> Array:
    count, states = rows.shape
    units = table.shape[1]
    hidden = backend.xp.empty((states, units), np.float32)
    by_state = base, gates, bundles, live.view(np.uint8)
    backend.launch("hidden_layer", hidden.size, table, units, rows, count, states, *by_state, SHIFT + GATE_BITS, hidden)
    return hidden
