"""A transducer that reads a word from the left and chooses edit actions, for a whole batch at once.

A small network scores the actions from the context. Its weights are small whole numbers, so every sum is exact, even
in a float32 matrix product, and all backends choose alike.
"""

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


def features(
    xp: Namespace, state: State, frame: Array, lengths: Array, word: Array, alphabet: Alphabet
) -> tuple[Array, int]:
    """(features, hypotheses) rows of the table, and how many rows there are."""
    codes, actions = len(alphabet.vowels), len(alphabet.inserted)
    flat, here = frame.reshape(-1), state.position * frame.shape[2] + word
    near = flat[here + xp.arange(1, 2 * WINDOW + 1)[:, None] * frame.shape[2]]  # near[WINDOW - 1] is the next to read
    length, at = lengths[word], WINDOW - 1
    last = flat[(length + WINDOW - xp.arange(1, 4)[:, None]) * frame.shape[2] + word]
    first, next_vowel = frame[0, WINDOW][word], flat[frame[0].size + here + (WINDOW + 1) * frame.shape[2]]
    symbols = [*near, *state.written, *state.vowels, *last, first, next_vowel]
    counts = [
        xp.minimum(count, _COUNTS - 1)
        for count in (state.position, length - state.position, state.inserted, state.deleted)
    ]
    rows = [symbol + number * codes for number, symbol in enumerate(symbols)]
    size = len(symbols) * codes
    for values, span in [(action, actions) for action in state.actions] + [(count, _COUNTS) for count in counts]:
        rows.append(values + size)
        size += span
    written = state.written
    groups = [near[at : at + 2], near[at : at + 3], near[at - 2 : at], written[:2], written[:3], last[:2], last]
    groups += [state.vowels[:2], state.vowels[:3]]
    groups += [near[at - 1 : at + 2], near[at - 2 : at + 2], near[at - 1 : at + 3], near[at : at + 5]]
    groups += [[*written, near[at]]]
    for number, parts in enumerate(groups):
        key = np.uint32(number)
        for part in parts:
            key = (key + part.astype(np.uint32) + np.uint32(7 * number)) * np.uint32(0x9E3779B1)
            key = key ^ (key >> 15)
        rows.append((key % HASHED).astype(np.int32) + size)
    return xp.stack(rows).astype(np.int32), size + HASHED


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


@op()
def start_beam(xp: Namespace, codes: Array, alphabet: Alphabet, *, size: int, steps: int) -> tuple[Array, Beam]:
    count = codes.shape[1] * size
    first = xp.arange(count) % size == 0
    beam = Beam(initial(xp, count), xp.where(first, 0.0, -np.inf), first, xp.full((steps, count), STOP, np.int16))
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
    """Steps `first` to `last`. Unless `scored`, each word has one hypothesis and takes its best action.

    A word has `spare` steps more than it has symbols.
    """
    words, count, kinds = len(lengths), len(beam.live), len(alphabet.inserted)
    size = count // words
    word = xp.arange(count) // size
    owners, length = bundles[word], lengths[word]

    def step(number: Array, beam: Beam) -> Beam:
        state, scores, live, actions = beam
        rows = features(xp, state, frame, lengths, word, alphabet)[0]
        logits = xp.run(hidden_layer, network.table, rows, *by_bundle, owners, live) @ network.output + network.bias
        # Unknown symbols are copied. When the steps left only just suffice, the rest of the word is copied too.
        left, unknown = length - state.position, frame[0][state.position + WINDOW, word] == UNKNOWN
        hurried = length + spare - number <= left + 1
        empty = (state.written[0] == BEFORE) & ~hurried
        banned = xp.stack([left == 0, (left == 0) | unknown | hurried, (left > 0) | (empty & (kinds > INSERT))], axis=1)
        banned = xp.concatenate([banned, xp.broadcast_to(hurried[:, None], (count, kinds - INSERT))], axis=1)
        logits = xp.where(banned, np.float32(-np.inf), logits)
        if scored:
            logs = (logits - logits.max(axis=1, keepdims=True)).astype(np.float64) * network.scale
            logs = xp.rint((logs - xp.log(xp.exp(logs).sum(axis=1, keepdims=True))) * 2**16) / 2**16
            totals = scores[:, None] + xp.where(live[:, None], logs, xp.where(xp.arange(kinds) == STOP, 0.0, -np.inf))
            chosen = xp.order(-totals.reshape(words, size * kinds), axis=1)[:, :size].reshape(-1)
            parent, action = word * size + chosen // kinds, chosen % kinds
            scores, state, actions = (
                totals[parent, action],
                State(*(part[..., parent] for part in state)),
                actions[:, parent],
            )
            action = xp.where(scores > -np.inf, action, STOP)
        else:
            action = xp.where(live, logits.argmax(axis=1), STOP)
        after = advance(xp, state, action, frame, word, alphabet)
        return Beam(after, scores, action != STOP, xp.set_at(actions, number, action.astype(np.int16)))

    return xp.loop(first, last, step, beam)
