"""The transducer's search, for a whole batch of words at once: greedy with one hypothesis a word, else a beam."""

from typing import NamedTuple

import numpy as np

from morphgpu.backends import Array, Namespace, op

from . import recurrent
from .recurrent import Cues, Memory, Weights
from .transducer import (
    BEFORE,
    INSERT,
    STOP,
    UNKNOWN,
    WINDOW,
    Alphabet,
    Frame,
    Network,
    State,
    advance,
    features,
    framed,
    hidden_layer,
    initial,
    next_symbol,
)

_GRID = 2**16  # exp and log differ between backends in their last bits; rounding to this grid hides that


class Beam(NamedTuple):
    state: State
    scores: Array  # (hypotheses,) log probabilities; a word's hypotheses lie together, best first
    live: Array  # (hypotheses,)
    actions: Array  # (steps, hypotheses)
    margins: Array  # with one hypothesis a word: the least by which a chosen action beat the next best
    memories: tuple[Memory, ...]  # (hypotheses, units) for each reader

    def take(self, kept: Array) -> "Beam":
        state = State(*(part[..., kept] for part in self.state))
        memories = tuple(Memory(shown[kept], held[kept]) for shown, held in self.memories)
        return Beam(state, self.scores[kept], self.live[kept], self.actions[:, kept], self.margins[kept], memories)


class Reader(NamedTuple):
    """A recurrent network, whose logits are added to the plain network's. They are in its units."""

    weights: Weights
    bundle_tags: Array  # (bundles, tag size)
    bundle_gates: Array  # (bundles, units)


class Chooser(NamedTuple):
    """All that scores the actions."""

    network: Network
    alphabet: Alphabet
    bundle_sums: Array  # (bundles, units) what a tag bundle adds to the hidden layer
    bundle_gates: Array  # (bundles, units) and what it scales it by
    readers: tuple[Reader, ...] = ()


class Read(NamedTuple):
    """Words, as the steps of a search see them."""

    frame: Frame
    bundles: Array  # (words,)
    cues: tuple[Cues, ...]  # (width + 1, words, units) for each reader
    searched: Array  # those of the words that the beam still holds


def _cues(xp: Namespace, reader: Reader, symbols: Array, bundles: Array, alphabet: Alphabet) -> Cues:
    weights = reader.weights
    tags = reader.bundle_tags[bundles]
    tags = xp.broadcast_to(tags, (len(symbols), *tags.shape))
    reading = recurrent.read(xp, weights, symbols, recurrent.embed(weights, alphabet.vowels, symbols), tags)
    return recurrent.make_cues(xp, weights, reading, tags)


@op()
def start_beam(
    xp: Namespace, codes: Array, lengths: Array, bundles: Array, chooser: Chooser, *, size: int, steps: int
) -> tuple[Read, Beam]:
    """From words (width, words), with room for `size` hypotheses each. Only the first is live."""
    count = codes.shape[1] * size
    is_first = xp.arange(count) % size == 0
    beam = Beam(
        state=initial(xp, count),
        scores=xp.where(is_first, 0.0, -np.inf),
        live=is_first,
        actions=xp.full((steps, count), STOP, np.int16),
        margins=xp.full(count, np.inf, np.float32),
        memories=tuple(recurrent.blank_memory(xp, reader.weights.decoder, count) for reader in chooser.readers),
    )
    frame = framed(xp, codes, lengths, chooser.alphabet)
    symbols = frame.symbols[WINDOW:-WINDOW]
    cues = tuple(_cues(xp, reader, symbols, bundles, chooser.alphabet) for reader in chooser.readers)
    return Read(frame, bundles, cues, xp.arange(len(bundles))), beam


def _logits(xp: Namespace, beam: Beam, words: Read, word: Array, chooser: Chooser) -> tuple[Beam, Array]:
    """(actions, hypotheses), and the beam with what its readers now remember."""
    network, alphabet, bundle_sums, bundle_gates, readers = chooser
    owners = words.bundles[word]
    rows, _ = features(xp, beam.state, words.frame, word, alphabet)
    hidden = xp.run(hidden_layer, network.table, rows, bundle_sums, bundle_gates, owners, beam.live)
    logits = network.output.T @ hidden.T + network.bias[:, None]

    memories = []
    for (weights, _, gates), all_cues, memory in zip(readers, words.cues, beam.memories, strict=True):
        cues = all_cues.at(beam.state.position, word)
        driven = recurrent.drive_decoder(weights, cues, weights.actions[beam.state.actions[0]])
        memories.append(recurrent.remember(xp, weights.decoder, memory, driven))
        hidden = recurrent.weigh(xp, weights, memories[-1].shown, cues, gates[owners])
        logits = logits + recurrent.action_logits(weights, hidden).T
    return beam._replace(memories=tuple(memories)), logits


def _banned(xp: Namespace, state: State, frame: Frame, word: Array, spare: Array, kinds: int) -> Array:
    """(actions, hypotheses). A word has `spare` steps left beyond its own length."""
    length = frame.lengths[word]
    unread = length - state.position
    is_unknown = next_symbol(state, frame, word) == UNKNOWN
    is_hurried = length + spare <= unread + 1  # the steps only just suffice to copy the rest
    must_write = (state.written[0] == BEFORE) & ~is_hurried & (kinds > INSERT)
    no_copy = unread == 0
    no_delete = no_copy | is_unknown | is_hurried
    no_stop = (unread > 0) | must_write
    no_insert = is_hurried
    return xp.stack([no_copy, no_delete, no_stop, no_insert])[xp.minimum(xp.arange(kinds), INSERT)]


def _totals(xp: Namespace, beam: Beam, below_top: Array, scale: Array) -> Array:
    """(hypotheses, actions): the log probability after each action. One that has ended can only stop again."""
    logs = below_top.astype(np.float64) * scale
    logs = logs - xp.log(xp.exp(logs).sum(axis=0))
    logs = xp.rint(logs * _GRID) / _GRID
    ended = xp.where(xp.arange(len(logs)) == STOP, 0.0, -np.inf)[:, None]
    return (beam.scores + xp.where(beam.live, logs, ended)).T


def _take_best(xp: Namespace, beam: Beam, logits: Array, scale: Array, scored: bool) -> tuple[Beam, Array]:
    """Each hypothesis takes its own best action."""
    action = logits.argmax(axis=0)
    top = logits.max(axis=0)
    second = xp.where(xp.arange(len(logits))[:, None] == action, np.float32(-np.inf), logits).max(axis=0)
    margins = xp.where(beam.live, xp.minimum(beam.margins, top - second), beam.margins)
    action = xp.where(beam.live, action, STOP)
    scores = _totals(xp, beam, logits - top, scale)[xp.arange(len(action)), action] if scored else beam.scores
    return beam._replace(scores=scores, margins=margins), action


def _keep_best(xp: Namespace, beam: Beam, logits: Array, scale: Array, size: int) -> tuple[Beam, Array]:
    """Each word keeps the `size` best among all the actions of all its hypotheses."""
    kinds, count = logits.shape
    totals = _totals(xp, beam, logits - logits.max(axis=0), scale)
    chosen = xp.order(-totals.reshape(count // size, size * kinds), axis=1)[:, :size].reshape(-1)
    parent = xp.arange(count) // size * size + chosen // kinds
    action = chosen % kinds
    scores = totals[parent, action]
    return beam.take(parent)._replace(scores=scores), xp.where(scores > -np.inf, action, STOP)


@op()
def extend_beam(
    xp: Namespace, beam: Beam, first: int, last: int, words: Read, spare: int, chooser: Chooser, *, scored: bool
) -> Beam:
    """Steps `first` to `last`. Several hypotheses for a word are always scored, and a lone one if `scored`.

    A word has `spare` steps more than it has symbols.
    """
    size = len(beam.live) // len(words.searched)
    word = words.searched[xp.arange(len(beam.live)) // size]
    scale = chooser.network.scale

    def step(number: Array, beam: Beam) -> Beam:
        beam, logits = _logits(xp, beam, words, word, chooser)
        banned = _banned(xp, beam.state, words.frame, word, spare - number, len(logits))
        logits = xp.where(banned, np.float32(-np.inf), logits)
        if size == 1:
            beam, action = _take_best(xp, beam, logits, scale, scored)
        else:
            beam, action = _keep_best(xp, beam, logits, scale, size)
        return beam._replace(
            state=advance(xp, beam.state, action, words.frame, word, chooser.alphabet),
            live=action != STOP,
            actions=xp.set_at(beam.actions, number, action.astype(np.int16)),
        )

    return xp.loop(first, last, step, beam)
