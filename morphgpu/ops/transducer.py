"""A transducer that reads a word from the left and chooses edit actions, for a whole batch at once.

A small network scores the actions from the context. Its weights are small whole numbers, so every sum is exact, even
in a float32 matrix product, and all backends choose alike.
"""

from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from ..backends import Array, Backend, Namespace, op

COPY, DELETE, STOP, INSERT = range(4)  # INSERT + i writes the i-th insertable symbol
BEFORE, AFTER, UNKNOWN, FIRST_SYMBOL = range(4)  # the codes of symbols as features
WINDOW = 4  # symbols seen on each side
HASHED = 8192
SHIFT = 3  # the table has this many bits more than the hidden layer
GATE_BITS = 7  # a gate of 1 is 2 ** GATE_BITS
_COUNTS = 12  # longer runs and distances look alike
# The symbols that are also seen together, by their rows in `features`: those round the next one to read, the last
# written, the last vowels written, and the last of the word.
_NEXT, _WRITTEN, _VOWELS, _LAST = WINDOW - 1, 2 * WINDOW, 2 * WINDOW + 4, 2 * WINDOW + 8
_RUNS = [(_NEXT, 2), (_NEXT, 3), (_NEXT - 2, 2), *product((_WRITTEN, _LAST, _VOWELS), (2, 3))]
_RUNS += [(_NEXT - 1, 3), (_NEXT - 2, 4), (_NEXT - 1, 4), (_NEXT, 5)]
_GROUPS = (*(tuple(range(first, first + size)) for first, size in _RUNS), (*range(_WRITTEN, _VOWELS), _NEXT))


class Alphabet(NamedTuple):
    vowels: Array  # (codes,) bool
    inserted: Array  # (actions,) the code that each action writes, if it is an insertion


class State(NamedTuple):
    """One entry for each hypothesis."""

    position: Array
    written: Array  # (4, hypotheses) the last symbols, latest first
    vowels: Array  # (4, hypotheses) the last vowels written
    actions: Array  # (2, hypotheses)
    inserted: Array  # since the last copy
    deleted: Array


class Network(NamedTuple):
    table: Array  # (features, units) int16
    output: Array  # (units, actions) float32
    bias: Array  # (actions,) float32
    scale: Array  # (1,) float64: from whole-number scores to logits


def initial(xp: Namespace, count: int) -> State:
    def zeros(*shape: int) -> Array:
        return xp.zeros((*shape, count), np.int32)

    return State(zeros(), zeros(4), zeros(4), zeros(2) + STOP, zeros(), zeros())


def framed(xp: Namespace, codes: Array, alphabet: Alphabet) -> Array:
    """(2, width + margins, words): the symbols as features, and at each place the next vowel."""
    before, after = (xp.full((WINDOW + 1, codes.shape[1]), code, np.int32) for code in (BEFORE, AFTER))
    known = xp.where(codes + FIRST_SYMBOL < len(alphabet.vowels), codes + FIRST_SYMBOL, UNKNOWN)
    symbols = xp.concatenate([before[1:], xp.where(codes < 0, AFTER, known), after])

    def look_back(step: Array, vowels: Array) -> Array:
        place = len(symbols) - 2 - step
        return xp.set_at(vowels, place, xp.where(alphabet.vowels[symbols[place]], symbols[place], vowels[place + 1]))

    return xp.stack([symbols, xp.loop(0, len(symbols) - 1, look_back, xp.full_like(symbols, AFTER))])


@op(0)
def hash_groups(xp: Namespace, values: Array, *, groups: tuple[tuple[int, ...], ...]) -> Array:
    """(groups, states): a number under HASHED for each group of the rows of `values`."""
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
    keys = backend.xp.empty((len(groups), values.shape[1]), np.int32)
    backend.launch("hash_groups", keys.size, values, values.shape[1], _listed(backend, groups), HASHED, keys)
    return keys


@lru_cache(maxsize=4)
def _listed(backend: Backend, groups: tuple[tuple[int, ...], ...]) -> Array:
    return backend.put(np.array([(*rows, *[-1] * (8 - len(rows))) for rows in groups], np.int32))


def features(
    xp: Namespace, state: State, frame: Array, lengths: Array, word: Array, alphabet: Alphabet
) -> tuple[Array, int]:
    """(features, hypotheses) rows of the table, and how many rows there are."""
    codes, actions, words = len(alphabet.vowels), len(alphabet.inserted), frame.shape[2]
    flat, here, length = frame.reshape(-1), state.position * words + word, lengths[word]
    near = flat.take(here + xp.arange(1, 2 * WINDOW + 1)[:, None] * words)
    last = flat.take((length + WINDOW - xp.arange(1, 4)[:, None]) * words + word)
    first, next_vowel = frame[0, WINDOW].take(word), flat.take(frame[0].size + here + (WINDOW + 1) * words)
    symbols = xp.concatenate([near, state.written, state.vowels, last, first[None], next_vowel[None]])
    counts = xp.minimum(xp.stack([state.position, length - state.position, state.inserted, state.deleted]), _COUNTS - 1)
    rows, size = [], 0
    for values, span in ((symbols, codes), (state.actions, actions), (counts, _COUNTS)):
        rows.append(values + (size + span * xp.arange(len(values), dtype=np.int32))[:, None])
        size += span * len(values)
    return xp.concatenate([*rows, xp.run(hash_groups, symbols, groups=_GROUPS) + size]), size + HASHED


def advance(xp: Namespace, state: State, action: Array, frame: Array, word: Array, alphabet: Alphabet) -> State:
    copies, deletes, inserts = action == COPY, action == DELETE, action >= INSERT
    symbol = xp.where(copies, frame[0][state.position + WINDOW, word], alphabet.inserted[action])

    def push(history: Array, value: Array, when: Array) -> Array:
        return xp.where(when, xp.concatenate([value[None].astype(np.int32), history[:-1]]), history)

    return State(
        state.position + (copies | deletes),
        push(state.written, symbol, copies | inserts),
        push(state.vowels, symbol, (copies | inserts) & alphabet.vowels[symbol]),
        push(state.actions, action, action != STOP),
        (state.inserted + inserts) * ~copies,
        (state.deleted + deletes) * ~copies,
    )


@op()
def hidden_layer(
    xp: Namespace, table: Array, rows: Array, base: Array, gates: Array, owners: Array, live: Array
) -> Array:
    """(states, units): the positive part of `base[owners]` plus the table's `rows` (features, states), times
    `gates[owners]`, cut to a byte and a sign. It is 0 for a state that is not live."""
    sums = xp.loop(0, len(rows), lambda feature, sums: sums + table[rows[feature]], base[owners])
    gated = xp.maximum(sums, 0).astype(np.int32) * gates[owners] >> (SHIFT + GATE_BITS)
    return (xp.clip(gated, -255, 255) * live[:, None]).astype(np.float32)


@hidden_layer.fuse
def _fused(backend: Backend, table: Array, rows: Array, base: Array, gates: Array, owners: Array, live: Array) -> Array:
    hidden = backend.xp.empty((len(live), table.shape[1]), np.float32)
    bundles = base, gates, owners, live.view(np.uint8)
    backend.launch(
        "hidden_layer", hidden.size, table, table.shape[1], rows, *rows.shape, *bundles, SHIFT + GATE_BITS, hidden
    )
    return hidden


class Beam(NamedTuple):
    state: State
    scores: Array  # (hypotheses,) log probabilities; a word's hypotheses lie together, best first
    live: Array
    actions: Array  # (steps, hypotheses)
    margins: Array  # with one hypothesis a word: the least by which a chosen action beat the next best


@op()
def start_beam(xp: Namespace, codes: Array, alphabet: Alphabet, *, size: int, steps: int) -> tuple[Array, Beam]:
    count = codes.shape[1] * size
    first = xp.arange(count) % size == 0
    actions, margins = xp.full((steps, count), STOP, np.int16), xp.full(count, np.inf, np.float32)
    beam = Beam(initial(xp, count), xp.where(first, 0.0, -np.inf), first, actions, margins)
    return framed(xp, codes, alphabet), beam


@op()
def extend_beam(
    xp: Namespace,
    beam: Beam,
    first: int,
    last: int,
    frame: Array,
    lengths: Array,
    spare: int,
    bundles: Array,
    by_bundle: tuple[Array, Array],
    network: Network,
    alphabet: Alphabet,
    *,
    scored: bool,
) -> Beam:
    """Steps `first` to `last`. Several hypotheses for a word must be `scored`; a lone one takes its best action.

    A word has `spare` steps more than it has symbols.
    """
    words, count, kinds = len(lengths), len(beam.live), len(alphabet.inserted)
    size = count // words
    word, kind = xp.arange(count) // size, xp.arange(kinds)
    owners, length = bundles[word], lengths[word]

    def step(number: Array, beam: Beam) -> Beam:
        state, scores, live, actions, margins = beam
        rows = features(xp, state, frame, lengths, word, alphabet)[0]
        hidden = xp.run(hidden_layer, network.table, rows, *by_bundle, owners, live)
        logits = network.output.T @ hidden.T + network.bias[:, None]  # (actions, hypotheses)
        # Unknown symbols are copied. When the steps left only just suffice, the rest of the word is copied too.
        left, unknown = length - state.position, frame[0][state.position + WINDOW, word] == UNKNOWN
        hurried = length + spare - number <= left + 1
        empty = (state.written[0] == BEFORE) & ~hurried & (kinds > INSERT)
        banned = xp.stack([left == 0, (left == 0) | unknown | hurried, (left > 0) | empty, hurried])
        logits = xp.where(banned[xp.minimum(kind, INSERT)], np.float32(-np.inf), logits)
        action, top = logits.argmax(axis=0), logits.max(axis=0)
        if size == 1:
            second = xp.where(kind[:, None] == action, np.float32(-np.inf), logits).max(axis=0)
            margins = xp.where(live, xp.minimum(margins, top - second), margins)
        if scored:
            logs = (logits - top).astype(np.float64) * network.scale
            logs = xp.rint((logs - xp.log(xp.exp(logs).sum(axis=0))) * 2**16) / 2**16
            totals = (scores + xp.where(live, logs, xp.where(kind == STOP, 0.0, -np.inf)[:, None])).T
        if size == 1:
            action = xp.where(live, action, STOP)
            scores = totals[word, action] if scored else scores
        else:
            chosen = xp.order(-totals.reshape(words, size * kinds), axis=1)[:, :size].reshape(-1)
            parent, action = word * size + chosen // kinds, chosen % kinds
            scores, actions = totals[parent, action], actions[:, parent]
            state, action = State(*(part[..., parent] for part in state)), xp.where(scores > -np.inf, action, STOP)
        after = advance(xp, state, action, frame, word, alphabet)
        return Beam(after, scores, action != STOP, xp.set_at(actions, number, action.astype(np.int16)), margins)

    return xp.loop(first, last, step, beam)
