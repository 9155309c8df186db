"""The layers of a recurrent transducer. Training differentiates these very functions, and the search runs them.

An encoder reads the word both ways, and leaves a *cue* at each position. At each step, a decoder is fed the cue at the
pointer and its own last action. The last axis of every array here runs over units, and all numbers are float32.
"""

from typing import NamedTuple

import numpy as np

from morphgpu.backends import Array, Namespace

from .transducer import AFTER

GATES = 3  # what to keep, what to show, and what is new


class Cell(NamedTuple):
    """An LSTM whose one gate both forgets and admits."""

    inputs: Array  # (inputs, GATES * units)
    state: Array  # (units, GATES * units)
    bias: Array


class Weights(NamedTuple):
    symbols: Array  # (codes, size)
    vowels: Array  # (2, size) added for a consonant, and for a vowel
    actions: Array  # (actions, size)
    traits: Array  # (traits, tag size) a bundle is the sum of its traits' rows
    forwards: Cell
    backwards: Cell
    decoder: Cell  # its inputs are the reading and the tags
    after: Array  # (size, GATES * units) from the last action to the decoder
    direct: Array  # (reading + tag size, units) to the hidden layer, past the decoder
    hidden: Array  # (decoder's units, units)
    hidden_bias: Array
    gates: Array  # (tag size, units) by which the tags scale the hidden layer
    output: Array  # (units, actions)
    output_bias: Array


class Memory(NamedTuple):
    shown: Array
    kept: Array


class Cues(NamedTuple):
    """All that depends only on where the pointer is."""

    driven: Array  # for the decoder
    direct: Array  # for the hidden layer

    def at(self, pointers: Array, lanes: Array) -> "Cues":
        return Cues(self.driven[pointers, lanes], self.direct[pointers, lanes])


def blank_memory(xp: Namespace, cell: Cell, count: int) -> Memory:
    blank = xp.zeros((count, len(cell.state)), np.float32)
    return Memory(blank, blank)


def _times(inputs: Array, weights: Array) -> Array:
    """As one product, whatever the leading axes."""
    return (inputs.reshape(-1, len(weights)) @ weights).reshape(*inputs.shape[:-1], -1)


def remember(xp: Namespace, cell: Cell, memory: Memory, driven: Array) -> Memory:
    """One step. `driven` is what the inputs give, which needs no memory and so is worked out beforehand."""
    units = len(cell.state)
    gates = xp.tanh(memory.shown @ cell.state + driven)
    keeping = 0.5 + 0.5 * gates[:, :units]
    showing = 0.5 + 0.5 * gates[:, units : 2 * units]
    new = gates[:, 2 * units :]
    kept = new + keeping * (memory.kept - new)
    return Memory(showing * xp.tanh(kept), kept)


def run_cell(xp: Namespace, cell: Cell, driven: Array, begins: Array, reverse: bool = False) -> Array:
    """What the cell shows at each of (steps, lanes). It forgets everything where a word `begins`."""

    def step(memory: Memory, here: tuple[Array, Array]) -> tuple[Memory, Array]:
        own, goes_on = here
        memory = remember(xp, cell, Memory(memory.shown * goes_on, memory.kept * goes_on), own)
        return memory, memory.shown

    goes_on = (~begins).astype(np.float32)[:, :, None]
    return xp.scan(step, blank_memory(xp, cell, begins.shape[1]), (driven, goes_on), reverse)


def embed(weights: Weights, is_vowel: Array, symbols: Array) -> Array:
    return (weights.symbols + weights.vowels[is_vowel.astype(np.int32)])[symbols]


def read(xp: Namespace, weights: Weights, symbols: Array, embedded: Array, tags: Array) -> Array:
    """The reading at each of (positions, lanes). Each word of a lane, and so the lane itself, ends with AFTER."""
    ends = symbols == AFTER
    begins = xp.concatenate([ends[-1:], ends[:-1]])
    inputs = xp.concatenate([embedded, tags], axis=-1)

    def run(cell: Cell, begins: Array, reverse: bool) -> Array:
        return run_cell(xp, cell, _times(inputs, cell.inputs) + cell.bias, begins, reverse)

    both_ways = run(weights.forwards, begins, reverse=False), run(weights.backwards, ends, reverse=True)
    return xp.concatenate([*both_ways, embedded], axis=-1)


def make_cues(xp: Namespace, weights: Weights, reading: Array, tags: Array) -> Cues:
    inputs = xp.concatenate([reading, tags], axis=-1)
    driven = _times(inputs, weights.decoder.inputs) + weights.decoder.bias
    return Cues(driven, _times(inputs, weights.direct) + weights.hidden_bias)


def drive_decoder(weights: Weights, cues: Cues, last_actions: Array) -> Array:
    """`last_actions` are rows of `weights.actions`."""
    return cues.driven + _times(last_actions, weights.after)


def tag_gates(weights: Weights, tags: Array) -> Array:
    return 1 + _times(tags, weights.gates)


def weigh(xp: Namespace, weights: Weights, shown: Array, cues: Cues, gates: Array) -> Array:
    """The hidden layer, from which the output layer scores the actions."""
    return xp.maximum(_times(shown, weights.hidden) + cues.direct, 0) * gates


def action_logits(weights: Weights, hidden: Array) -> Array:
    return _times(hidden, weights.output) + weights.output_bias
