"""The layers of a transducer with hard monotonic attention (Aharoni and Goldberg 2017). Training and search share them.

A bidirectional LSTM encodes the word. At each step, the decoder LSTM reads the encoding at the attended position and
its own last action. The last axis of every array runs over units, and all numbers are float32.
"""

from typing import NamedTuple

import numpy as np

from morphgpu.backends import Array, Namespace

from .transducer import AFTER

GATES = 3  # the forget gate, the output gate, and the candidate


class RecurrentCell(NamedTuple):
    """An LSTM with coupled input and forget gates."""

    inputs: Array  # (inputs, GATES * units)
    state: Array  # (units, GATES * units)
    bias: Array


class Weights(NamedTuple):
    symbols: Array  # (codes, size)
    vowels: Array  # (2, size) added for a consonant, and for a vowel
    actions: Array  # (actions, size)
    tag_features: Array  # (tag features, tag size) a bundle is the sum of its tag features' rows
    forwards: RecurrentCell
    backwards: RecurrentCell
    decoder: RecurrentCell  # its inputs are the encoding and the tags
    after: Array  # (size, GATES * units) from the last action to the decoder
    direct: Array  # (encoding + tag size, units) to the hidden layer, past the decoder
    hidden: Array  # (decoder's units, units)
    hidden_bias: Array
    gates: Array  # (tag size, units) by which the tags scale the hidden layer
    output: Array  # (units, actions)
    output_bias: Array


class LstmState(NamedTuple):
    hidden: Array
    cell: Array


class EncoderProjections(NamedTuple):
    """The encoder's output projected for the decoder, which depends only on the attended position."""

    gate_inputs: Array  # to the decoder's gates
    direct: Array  # to the hidden layer

    def at(self, pointers: Array, lanes: Array) -> "EncoderProjections":
        return EncoderProjections(self.gate_inputs[pointers, lanes], self.direct[pointers, lanes])


def initial_state(xp: Namespace, cell: RecurrentCell, count: int) -> LstmState:
    blank = xp.zeros((count, len(cell.state)), np.float32)
    return LstmState(blank, blank)


def _times(inputs: Array, weights: Array) -> Array:
    """As one product, whatever the leading axes."""
    return (inputs.reshape(-1, len(weights)) @ weights).reshape(*inputs.shape[:-1], -1)


def lstm_step(xp: Namespace, cell: RecurrentCell, lstm_state: LstmState, gate_inputs: Array) -> LstmState:
    """One LSTM step. `gate_inputs` is the input's contribution to the gates, computed beforehand for all steps."""
    units = len(cell.state)
    gates = xp.tanh(lstm_state.hidden @ cell.state + gate_inputs)
    forget_gate = 0.5 + 0.5 * gates[:, :units]
    output_gate = 0.5 + 0.5 * gates[:, units : 2 * units]
    candidate = gates[:, 2 * units :]
    cell_state = candidate + forget_gate * (lstm_state.cell - candidate)
    return LstmState(output_gate * xp.tanh(cell_state), cell_state)


def run_lstm(xp: Namespace, cell: RecurrentCell, gate_inputs: Array, begins: Array, reverse: bool = False) -> Array:
    """The hidden states (steps, lanes, units). The state is reset where a word `begins`."""

    def step(lstm_state: LstmState, inputs: tuple[Array, Array]) -> tuple[LstmState, Array]:
        step_inputs, carry_mask = inputs
        lstm_state = lstm_step(
            xp, cell, LstmState(lstm_state.hidden * carry_mask, lstm_state.cell * carry_mask), step_inputs
        )
        return lstm_state, lstm_state.hidden

    carry_mask = (~begins).astype(np.float32)[:, :, None]
    return xp.scan(step, initial_state(xp, cell, begins.shape[1]), (gate_inputs, carry_mask), reverse)


def embed(weights: Weights, is_vowel: Array, symbols: Array) -> Array:
    return (weights.symbols + weights.vowels[is_vowel.astype(np.int32)])[symbols]


def encode(xp: Namespace, weights: Weights, symbols: Array, embedded: Array, tags: Array) -> Array:
    """The encoding (positions, lanes, units). Each word of a lane, and so the lane itself, ends with AFTER."""
    ends = symbols == AFTER
    begins = xp.concatenate([ends[-1:], ends[:-1]])
    inputs = xp.concatenate([embedded, tags], axis=-1)

    def run(cell: RecurrentCell, begins: Array, reverse: bool) -> Array:
        return run_lstm(xp, cell, _times(inputs, cell.inputs) + cell.bias, begins, reverse)

    both_ways = run(weights.forwards, begins, reverse=False), run(weights.backwards, ends, reverse=True)
    return xp.concatenate([*both_ways, embedded], axis=-1)


def project_encoding(xp: Namespace, weights: Weights, encoding: Array, tags: Array) -> EncoderProjections:
    inputs = xp.concatenate([encoding, tags], axis=-1)
    gate_inputs = _times(inputs, weights.decoder.inputs) + weights.decoder.bias
    return EncoderProjections(gate_inputs, _times(inputs, weights.direct) + weights.hidden_bias)


def decoder_inputs(weights: Weights, projections: EncoderProjections, last_actions: Array) -> Array:
    """`last_actions` are rows of `weights.actions`."""
    return projections.gate_inputs + _times(last_actions, weights.after)


def tag_gates(weights: Weights, tags: Array) -> Array:
    return 1 + _times(tags, weights.gates)


def hidden_layer(
    xp: Namespace, weights: Weights, decoded: Array, projections: EncoderProjections, gates: Array
) -> Array:
    """The hidden layer, from which the output layer scores the actions."""
    return xp.maximum(_times(decoded, weights.hidden) + projections.direct, 0) * gates


def action_logits(weights: Weights, hidden: Array) -> Array:
    return _times(hidden, weights.output) + weights.output_bias
