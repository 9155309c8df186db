"""Batched beam search over edit actions. With one hypothesis a word it is greedy search."""

from typing import NamedTuple

import numpy as np

from morphgpu.backends import Array, Namespace, op

from . import recurrent
from .recurrent import EncoderProjections, LstmState, Weights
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
    margins: Array  # in greedy search: the smallest margin of a chosen action over the runner-up
    lstm_states: tuple[LstmState, ...]  # (hypotheses, units) for each recurrent network

    def take(self, kept: Array) -> "Beam":
        state = State(*(part[..., kept] for part in self.state))
        lstm_states = tuple(LstmState(hidden[kept], cell[kept]) for hidden, cell in self.lstm_states)
        return Beam(state, self.scores[kept], self.live[kept], self.actions[:, kept], self.margins[kept], lstm_states)


class RecurrentScorer(NamedTuple):
    """A recurrent network, whose logits are scaled to the feed-forward network's and added to them."""

    weights: Weights
    bundle_tags: Array  # (bundles, tag size)
    bundle_gates: Array  # (bundles, units)


class ActionScorer(NamedTuple):
    """The ensemble that scores actions."""

    network: Network
    alphabet: Alphabet
    bundle_sums: Array  # (bundles, units) what a tag bundle adds to the hidden layer
    bundle_gates: Array  # (bundles, units) and what it scales it by
    recurrent_scorers: tuple[RecurrentScorer, ...] = ()


class EncodedWords(NamedTuple):
    """The encoded source words."""

    frame: Frame
    bundles: Array  # (words,)
    projections: tuple[EncoderProjections, ...]  # (width + 1, words, units) for each recurrent network
    searched: Array  # those of the words that the beam still holds


def _encode(
    xp: Namespace, recurrent_scorer: RecurrentScorer, symbols: Array, bundles: Array, alphabet: Alphabet
) -> EncoderProjections:
    weights = recurrent_scorer.weights
    tags = recurrent_scorer.bundle_tags[bundles]
    tags = xp.broadcast_to(tags, (len(symbols), *tags.shape))
    encoding = recurrent.encode(xp, weights, symbols, recurrent.embed(weights, alphabet.vowels, symbols), tags)
    return recurrent.project_encoding(xp, weights, encoding, tags)


@op()
def start_beam(
    xp: Namespace, codes: Array, lengths: Array, bundles: Array, scorer: ActionScorer, *, size: int, steps: int
) -> tuple[EncodedWords, Beam]:
    """From words (width, words), with room for `size` hypotheses each. Only the first is live."""
    count = codes.shape[1] * size
    is_first = xp.arange(count) % size == 0
    beam = Beam(
        state=initial(xp, count),
        scores=xp.where(is_first, 0.0, -np.inf),
        live=is_first,
        actions=xp.full((steps, count), STOP, np.int16),
        margins=xp.full(count, np.inf, np.float32),
        lstm_states=tuple(
            recurrent.initial_state(xp, recurrent_scorer.weights.decoder, count)
            for recurrent_scorer in scorer.recurrent_scorers
        ),
    )
    frame = framed(xp, codes, lengths, scorer.alphabet)
    symbols = frame.symbols[WINDOW:-WINDOW]
    projections = tuple(
        _encode(xp, recurrent_scorer, symbols, bundles, scorer.alphabet)
        for recurrent_scorer in scorer.recurrent_scorers
    )
    return EncodedWords(frame, bundles, projections, xp.arange(len(bundles))), beam


def _logits(xp: Namespace, beam: Beam, words: EncodedWords, word: Array, scorer: ActionScorer) -> tuple[Beam, Array]:
    """The logits (actions, hypotheses), and the beam with its new LSTM states."""
    network, alphabet, bundle_sums, bundle_gates, recurrent_scorers = scorer
    bundles = words.bundles[word]
    rows, _ = features(xp, beam.state, words.frame, word, alphabet)
    hidden = xp.run(hidden_layer, network.table, rows, bundle_sums, bundle_gates, bundles, beam.live)
    logits = network.output.T @ hidden.T + network.bias[:, None]

    lstm_states = []
    for (weights, _, gates), all_projections, lstm_state in zip(
        recurrent_scorers, words.projections, beam.lstm_states, strict=True
    ):
        projections = all_projections.at(beam.state.position, word)
        gate_inputs = recurrent.decoder_inputs(weights, projections, weights.actions[beam.state.actions[0]])
        lstm_states.append(recurrent.lstm_step(xp, weights.decoder, lstm_state, gate_inputs))
        hidden = recurrent.hidden_layer(xp, weights, lstm_states[-1].hidden, projections, gates[bundles])
        logits = logits + recurrent.action_logits(weights, hidden).T
    return beam._replace(lstm_states=tuple(lstm_states)), logits


def _illegal_actions(xp: Namespace, state: State, frame: Frame, word: Array, spare: Array, action_count: int) -> Array:
    """The mask (actions, hypotheses) of illegal actions. A word has `spare` steps left beyond its length."""
    length = frame.lengths[word]
    unread = length - state.position
    is_unknown = next_symbol(state, frame, word) == UNKNOWN
    must_copy = length + spare <= unread + 1  # the steps only just suffice to copy the rest
    must_write = (state.written[0] == BEFORE) & ~must_copy & (action_count > INSERT)
    no_copy = unread == 0
    no_delete = no_copy | is_unknown | must_copy
    no_stop = (unread > 0) | must_write
    no_insert = must_copy
    return xp.stack([no_copy, no_delete, no_stop, no_insert])[xp.minimum(xp.arange(action_count), INSERT)]


def _totals(xp: Namespace, beam: Beam, below_top: Array, scale: Array) -> Array:
    """(hypotheses, actions): the log probability after each action. One that has ended can only stop again."""
    logs = below_top.astype(np.float64) * scale
    logs = logs - xp.log(xp.exp(logs).sum(axis=0))
    logs = xp.rint(logs * _GRID) / _GRID
    ended = xp.where(xp.arange(len(logs)) == STOP, 0.0, -np.inf)[:, None]
    return (beam.scores + xp.where(beam.live, logs, ended)).T


def _greedy_step(xp: Namespace, beam: Beam, logits: Array, scale: Array, scored: bool) -> tuple[Beam, Array]:
    """A greedy step: each hypothesis takes its best action."""
    action = logits.argmax(axis=0)
    top = logits.max(axis=0)
    second = xp.where(xp.arange(len(logits))[:, None] == action, np.float32(-np.inf), logits).max(axis=0)
    margins = xp.where(beam.live, xp.minimum(beam.margins, top - second), beam.margins)
    action = xp.where(beam.live, action, STOP)
    scores = _totals(xp, beam, logits - top, scale)[xp.arange(len(action)), action] if scored else beam.scores
    return beam._replace(scores=scores, margins=margins), action


def _beam_step(xp: Namespace, beam: Beam, logits: Array, scale: Array, size: int) -> tuple[Beam, Array]:
    """A beam step: each word keeps the `size` best extensions of its hypotheses."""
    action_count, count = logits.shape
    totals = _totals(xp, beam, logits - logits.max(axis=0), scale)
    chosen = xp.order(-totals.reshape(count // size, size * action_count), axis=1)[:, :size].reshape(-1)
    parent = xp.arange(count) // size * size + chosen // action_count
    action = chosen % action_count
    scores = totals[parent, action]
    return beam.take(parent)._replace(scores=scores), xp.where(scores > -np.inf, action, STOP)


@op()
def extend_beam(
    xp: Namespace,
    beam: Beam,
    first: int,
    last: int,
    words: EncodedWords,
    spare: int,
    scorer: ActionScorer,
    *,
    scored: bool,
) -> Beam:
    """Steps `first` to `last`. Several hypotheses for a word are always scored, and a lone one if `scored`.

    A word has `spare` steps more than it has symbols.
    """
    size = len(beam.live) // len(words.searched)
    word = words.searched[xp.arange(len(beam.live)) // size]
    scale = scorer.network.scale

    def step(number: Array, beam: Beam) -> Beam:
        beam, logits = _logits(xp, beam, words, word, scorer)
        is_illegal = _illegal_actions(xp, beam.state, words.frame, word, spare - number, len(logits))
        logits = xp.where(is_illegal, np.float32(-np.inf), logits)
        if size == 1:
            beam, action = _greedy_step(xp, beam, logits, scale, scored)
        else:
            beam, action = _beam_step(xp, beam, logits, scale, size)
        return beam._replace(
            state=advance(xp, beam.state, action, words.frame, word, scorer.alphabet),
            live=action != STOP,
            actions=xp.set_at(beam.actions, number, action.astype(np.int16)),
        )

    return xp.loop(first, last, step, beam)
