"""Training the action classifier: a sum of feature embeddings, one hidden layer gated by the tags, and a softmax.

    hidden = relu(sum of table[features and tag features]) * (1 + sum of gates[tag features])
    logits = hidden @ output + bias

It runs in NumPy whatever the backend, so that a seed gives one model. The result is quantised to integers.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from threadpoolctl import threadpool_limits

from morphgpu.base.serialisation import Stored
from morphgpu.core.ragged import PAD, Ragged, offsets
from morphgpu.io.archive import Arrays
from morphgpu.progress import track

from ..ops.transducer import COPY, GATE_BITS, HASHED, SHIFT, Network

UNITS = 192  # a score, at most UNITS * 255 * 127, must stay exact in float32
_ROW_RATE = 0.04
_GATE_RATE = 0.2
_OUTPUT_RATE = 0.003
_COPIES_KEPT = 0.4  # most actions are easy copies, so they are subsampled
_UNIT_DROPOUT = 0.1
_BUNDLE_DROPOUT = 0.25
_MASK_SHIFTS = 1024  # a batch's dropout mask is a window on one random array, which is far quicker than a new one
_MAX_BIAS = 2**19


class Schedule(NamedTuple):
    updates: int
    batch: int
    dropout: float


@dataclass(frozen=True)
class TrainingActions:
    features: np.ndarray  # (actions, features) rows of the table
    table_size: int
    tag_features: np.ndarray  # (actions, most tag features) numbers, then PAD
    is_whole_bundle: np.ndarray  # (tag features,)
    actions: np.ndarray
    action_count: int


@dataclass(frozen=True)
class QuantisedNetwork:
    network: Network
    tag_feature_rows: np.ndarray  # (tag features, units) int16, added like the table's
    tag_feature_gates: np.ndarray  # (tag features, units) int16

    def for_bundles(self, tag_features: Ragged) -> tuple[np.ndarray, np.ndarray]:
        """Each bundle's bias and gate for the hidden layer, both (bundles, units)."""
        sums, gates = np.zeros((2, len(tag_features), self.tag_feature_rows.shape[1]), np.int64)
        np.add.at(sums, tag_features.row_ids, self.tag_feature_rows[tag_features.values])
        np.add.at(gates, tag_features.row_ids, self.tag_feature_gates[tag_features.values])
        return sums.astype(np.int16), (gates + 2**GATE_BITS).astype(np.int16)

    def store(self) -> Stored:
        return {**self.network._asdict(), "trait_rows": self.tag_feature_rows, "trait_gates": self.tag_feature_gates}

    @classmethod
    def restore(cls, arrays: Arrays, table_size: int, tag_features: int, actions: int) -> Self:
        _, units = arrays["table"].shape
        if units % 64 or not 0 < units <= UNITS:
            raise ValueError("the network has a wrong shape")
        network = Network(
            table=arrays.checked("table", np.int16, (table_size, units)),
            output=arrays.checked("output", np.float32, (units, actions), -127, 127),
            bias=arrays.checked("bias", np.float32, (actions,), -_MAX_BIAS, _MAX_BIAS),
            scale=arrays.checked("scale", np.float64, (1,), 1e-12, 1e3),
        )
        tag_feature_rows = arrays.checked("trait_rows", np.int16, (tag_features, units))
        return cls(network, tag_feature_rows, arrays.checked("trait_gates", np.int16, (tag_features, units)))


class Parameters(NamedTuple):
    """The network in floats. A gradient has the same parts, with only the rows that its batch uses."""

    table: np.ndarray  # (features and then tag features, units)
    gates: np.ndarray  # (tag features, units)
    output: np.ndarray  # (units, actions)
    bias: np.ndarray  # (actions,)


class Minibatch(NamedTuple):
    rows: np.ndarray  # those of the table that it uses
    inputs: Any  # sparse (batch, rows), with inverted dropout
    tag_features: np.ndarray  # those that it uses
    tag_feature_inputs: Any  # sparse (batch, tag features)
    units: np.ndarray  # (batch, units) 0 for a dropped unit, and scaled up for the others
    actions: np.ndarray  # (batch,) the gold ones


class Activations(NamedTuple):
    """(batch, units), but for the last."""

    slopes: np.ndarray  # of `ungated` by the sums
    ungated: np.ndarray
    gates: np.ndarray
    hidden: np.ndarray
    probabilities: np.ndarray  # (batch, actions)


def forward(parameters: Parameters, batch: Minibatch) -> Activations:
    sums = batch.inputs @ parameters.table[batch.rows]
    gates = 1 + batch.tag_feature_inputs @ parameters.gates[batch.tag_features]
    slopes = (sums > 0) * batch.units
    ungated = sums * slopes
    hidden = ungated * gates
    logits = hidden @ parameters.output + parameters.bias
    below_top = logits - logits.max(axis=1, keepdims=True)
    probabilities = np.exp(np.maximum(below_top, -20))  # the clamp avoids slow subnormals
    probabilities /= probabilities.sum(axis=1, keepdims=True)
    return Activations(slopes, ungated, gates, hidden, probabilities)


def gradients(parameters: Parameters, batch: Minibatch, found: Activations) -> Parameters:
    """The gradient of the gold actions' negative log likelihood, summed over the batch."""
    logit_gradient = found.probabilities.copy()
    logit_gradient[np.arange(len(logit_gradient)), batch.actions] -= 1
    hidden_gradient = logit_gradient @ parameters.output.T
    return Parameters(
        table=batch.inputs.T @ (hidden_gradient * found.gates * found.slopes),
        gates=batch.tag_feature_inputs.T @ (hidden_gradient * found.ungated),
        output=found.hidden.T @ logit_gradient,
        bias=logit_gradient.sum(axis=0),
    )


def _adagrad(values: np.ndarray, squares: np.ndarray, rows: np.ndarray, gradient: np.ndarray, rate: float) -> None:
    squares[rows] += np.einsum("ij,ij->i", gradient, gradient) / gradient.shape[1]
    gradient *= (rate / np.sqrt(squares[rows]))[:, None]
    values[rows] -= gradient


class _Optimiser:
    """Row-wise AdaGrad for the embeddings, RMSProp for the output layer, and SGD for its bias."""

    def __init__(self, parameters: Parameters, updates: int) -> None:
        self._parameters = parameters
        self._updates = updates
        self._done = 0
        self._row_squares = np.full(len(parameters.table), 1e-3, np.float32)
        self._gate_squares = np.full(len(parameters.gates), 1e-3, np.float32)
        self._output_squares = np.zeros_like(parameters.output)

    def update(self, batch: Minibatch, gradient: Parameters) -> None:
        """Change the parameters in place. This uses up `gradient`."""
        table, gates, output, bias = self._parameters
        decay = min(1, 2 * (1 - self._done / self._updates))  # linear over the second half
        self._done += 1
        _adagrad(gates, self._gate_squares, batch.tag_features, gradient.gates, _GATE_RATE * decay)
        _adagrad(table, self._row_squares, batch.rows, gradient.table, _ROW_RATE * decay)
        self._output_squares = 0.99 * self._output_squares + 0.01 * gradient.output * gradient.output
        root_mean_square = np.sqrt(self._output_squares / (1 - 0.99**self._done))
        output -= _OUTPUT_RATE * decay * gradient.output / (root_mean_square + 0.05)
        bias -= _OUTPUT_RATE * decay * gradient.bias


def _table_rows(data: TrainingActions) -> np.ndarray:
    """The embedding rows of each training action, then PAD: (actions, features and tag features)."""
    tag_feature_rows = np.where(data.tag_features == PAD, PAD, data.tag_features + data.table_size)
    return np.hstack([data.features, tag_feature_rows])


def initial_parameters(data: TrainingActions, rng: np.random.Generator) -> Parameters:
    size = data.table_size
    tag_features = len(data.is_whole_bundle)
    table = rng.standard_normal((size + tag_features, UNITS), np.float32) * np.float32(0.05)
    # Rows that are specific, or never picked, must add no noise.
    picked = _table_rows(data)
    table[np.bincount(picked[picked != PAD], minlength=len(table)) == 0] = 0
    table[size - HASHED : size] = 0
    table[size:][data.is_whole_bundle] = 0
    return Parameters(
        table=table,
        gates=np.zeros((tag_features, UNITS), np.float32),
        output=rng.standard_normal((UNITS, data.action_count), np.float32) * np.float32(0.05),
        bias=np.zeros(data.action_count, np.float32),
    )


def _drop_rates(data: TrainingActions, dropout: float) -> np.ndarray:
    """The dropout rate of each row of the table, then of PAD. Specific features drop most, so general ones learn."""
    single = np.full(data.table_size - HASHED, dropout)
    grouped = np.full(HASHED, 1.8 * dropout)
    return np.concatenate([single, grouped, data.is_whole_bundle * _BUNDLE_DROPOUT, [1]]).astype(np.float32)


def minibatches(data: TrainingActions, schedule: Schedule, rng: np.random.Generator) -> Iterator[Minibatch]:
    from scipy.sparse import csr_array

    table_rows = _table_rows(data)
    drop_rates = _drop_rates(data, schedule.dropout)
    scales = 1 / (1 - drop_rates[:-1])
    odds = np.where(data.actions == COPY, _COPIES_KEPT, 1)
    draws = rng.choice(len(odds), (schedule.updates, schedule.batch), p=odds / odds.sum())
    is_kept = rng.random((schedule.batch + _MASK_SHIFTS, UNITS), np.float32) >= _UNIT_DROPOUT
    unit_masks = is_kept / np.float32(1 - _UNIT_DROPOUT)
    columns = np.zeros(len(scales), np.int32)  # of each row of the table in the batch at hand

    for drawn in draws:
        picked = table_rows[drawn]
        kept = rng.random(picked.shape, np.float32) >= drop_rates[picked]
        picked = picked[kept]
        rows = np.flatnonzero(np.bincount(picked))
        columns[rows] = np.arange(len(rows))
        starts = offsets(kept.sum(axis=1)).astype(np.int32)
        inputs = csr_array((scales[picked], columns[picked], starts), (schedule.batch, len(rows)))
        first_tag_feature = np.searchsorted(rows, data.table_size)
        yield Minibatch(
            rows,
            inputs,
            tag_features=rows[first_tag_feature:] - data.table_size,
            tag_feature_inputs=inputs[:, first_tag_feature:],
            units=unit_masks[rng.integers(_MASK_SHIFTS) :][: schedule.batch],
            actions=data.actions[drawn],
        )


def _hidden_scale(parameters: Parameters, data: TrainingActions) -> float:
    """The factor that keeps the sums well within 16 bits, and nearly all activations within a byte."""
    sample = slice(None, None, max(1, len(data.actions) // 2000))
    tag_features = data.tag_features[sample]
    is_tag_feature = (tag_features != PAD)[:, :, None]
    by_features = sum(parameters.table[rows] for rows in data.features[sample].T)
    sums = by_features + (parameters.table[data.table_size :][tag_features] * is_tag_feature).sum(axis=1)
    hidden = np.maximum(sums, 0) * (1 + (parameters.gates[tag_features] * is_tag_feature).sum(axis=1))
    for_activations = 200 / max(np.quantile(np.abs(hidden), 0.9999), 1e-3)
    for_sums = 2**13 / 2**SHIFT / max(np.abs(sums).max(), 1e-3)
    return min(for_activations, for_sums)


def _quantise(parameters: Parameters, data: TrainingActions) -> QuantisedNetwork:
    hidden_scale = _hidden_scale(parameters, data)
    output_scale = 127 / np.abs(parameters.output).max()
    rows = np.rint(parameters.table * hidden_scale * 2**SHIFT).astype(np.int16)
    bias = np.clip(parameters.bias * hidden_scale * output_scale, -_MAX_BIAS, _MAX_BIAS)
    network = Network(
        table=rows[: data.table_size],
        output=np.rint(parameters.output * output_scale).astype(np.float32),
        bias=np.rint(bias).astype(np.float32),
        scale=np.array([1 / (hidden_scale * output_scale)], np.float64),
    )
    return QuantisedNetwork(network, rows[data.table_size :], np.rint(parameters.gates * 2**GATE_BITS).astype(np.int16))


def train(data: TrainingActions, schedule: Schedule, seed: int) -> QuantisedNetwork:
    rng = np.random.default_rng(seed)
    parameters = initial_parameters(data, rng)
    optimiser = _Optimiser(parameters, schedule.updates)
    with threadpool_limits(1):
        for batch in track(minibatches(data, schedule, rng), "training", schedule.updates):
            optimiser.update(batch, gradients(parameters, batch, forward(parameters, batch)))
    parameters.bias[COPY] -= np.log(_COPIES_KEPT)  # correct for subsampling the copies
    return _quantise(parameters, data)
