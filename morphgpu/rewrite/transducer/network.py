"""Training the transducer's network: one hidden layer that sums its features' rows, with each unit scaled by the tags.

    hidden = relu(the rows of `table` for the features and the traits) * (1 + the rows of `gates` for the traits)
    logits = hidden @ output + bias

It runs in NumPy whatever the backend, so that a seed gives one model. The result is rounded to whole numbers.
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
_COPIES_KEPT = 0.4  # most actions are easy copies, so they are drawn less often
_UNIT_DROPOUT = 0.1
_BUNDLE_DROPOUT = 0.25
_MASK_SHIFTS = 1024  # a batch's dropped units are a window on one random array, which is far quicker than a new one
_MOST_BIAS = 2**19


class Schedule(NamedTuple):
    updates: int
    batch: int
    dropout: float


@dataclass(frozen=True)
class Lessons:
    features: np.ndarray  # (actions, features) rows of the table
    table_size: int
    traits: np.ndarray  # (actions, most traits) numbers, then PAD
    is_whole_bundle: np.ndarray  # (traits,)
    actions: np.ndarray
    action_count: int


@dataclass(frozen=True)
class Trained:
    network: Network
    trait_rows: np.ndarray  # (traits, units) int16, added like the table's
    trait_gates: np.ndarray  # (traits, units) int16

    def for_bundles(self, traits: Ragged) -> tuple[np.ndarray, np.ndarray]:
        """(bundles, units): what each bundle adds to the hidden layer, and scales it by."""
        sums, gates = np.zeros((2, len(traits), self.trait_rows.shape[1]), np.int64)
        np.add.at(sums, traits.row_ids, self.trait_rows[traits.values])
        np.add.at(gates, traits.row_ids, self.trait_gates[traits.values])
        return sums.astype(np.int16), (gates + 2**GATE_BITS).astype(np.int16)

    def store(self) -> Stored:
        return {**self.network._asdict(), "trait_rows": self.trait_rows, "trait_gates": self.trait_gates}

    @classmethod
    def restore(cls, arrays: Arrays, table_size: int, traits: int, actions: int) -> Self:
        _, units = arrays["table"].shape
        if units % 64 or not 0 < units <= UNITS:
            raise ValueError("the network has a wrong shape")
        network = Network(
            table=arrays.checked("table", np.int16, (table_size, units)),
            output=arrays.checked("output", np.float32, (units, actions), -127, 127),
            bias=arrays.checked("bias", np.float32, (actions,), -_MOST_BIAS, _MOST_BIAS),
            scale=arrays.checked("scale", np.float64, (1,), 1e-12, 1e3),
        )
        trait_rows = arrays.checked("trait_rows", np.int16, (traits, units))
        return cls(network, trait_rows, arrays.checked("trait_gates", np.int16, (traits, units)))


class Parameters(NamedTuple):
    """The network in floats. A gradient has the same parts, with only the rows that its batch uses."""

    table: np.ndarray  # (features and then traits, units)
    gates: np.ndarray  # (traits, units)
    output: np.ndarray  # (units, actions)
    bias: np.ndarray  # (actions,)


class Minibatch(NamedTuple):
    rows: np.ndarray  # those of the table that it uses
    inputs: Any  # sparse (lessons, rows), scaled up to make good the dropout
    traits: np.ndarray  # those that it uses
    trait_inputs: Any  # sparse (lessons, traits)
    units: np.ndarray  # (lessons, units) 0 for a dropped unit, and scaled up for the others
    actions: np.ndarray  # (lessons,) the right ones


class Activations(NamedTuple):
    """(lessons, units), but for the last."""

    slopes: np.ndarray  # of `ungated` by the sums
    ungated: np.ndarray
    gates: np.ndarray
    hidden: np.ndarray
    probabilities: np.ndarray  # (lessons, actions)


def forward(parameters: Parameters, batch: Minibatch) -> Activations:
    sums = batch.inputs @ parameters.table[batch.rows]
    gates = 1 + batch.trait_inputs @ parameters.gates[batch.traits]
    slopes = (sums > 0) * batch.units
    ungated = sums * slopes
    hidden = ungated * gates
    logits = hidden @ parameters.output + parameters.bias
    below_top = logits - logits.max(axis=1, keepdims=True)
    probabilities = np.exp(np.maximum(below_top, -20))  # the floor keeps off slow subnormals
    probabilities /= probabilities.sum(axis=1, keepdims=True)
    return Activations(slopes, ungated, gates, hidden, probabilities)


def gradients(parameters: Parameters, batch: Minibatch, found: Activations) -> Parameters:
    """Of minus the log probability of the right actions, summed over the batch."""
    by_logits = found.probabilities.copy()
    by_logits[np.arange(len(by_logits)), batch.actions] -= 1
    by_hidden = by_logits @ parameters.output.T
    return Parameters(
        table=batch.inputs.T @ (by_hidden * found.gates * found.slopes),
        gates=batch.trait_inputs.T @ (by_hidden * found.ungated),
        output=found.hidden.T @ by_logits,
        bias=by_logits.sum(axis=0),
    )


def _adagrad(values: np.ndarray, squares: np.ndarray, rows: np.ndarray, gradient: np.ndarray, rate: float) -> None:
    squares[rows] += np.einsum("ij,ij->i", gradient, gradient) / gradient.shape[1]
    gradient *= (rate / np.sqrt(squares[rows]))[:, None]
    values[rows] -= gradient


class _Optimiser:
    """AdaGrad by the row for the sparse parts, RMSProp for the output layer, and plain steps for its bias."""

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
        pace = min(1, 2 * (1 - self._done / self._updates))  # it falls to 0 over the second half
        self._done += 1
        _adagrad(gates, self._gate_squares, batch.traits, gradient.gates, _GATE_RATE * pace)
        _adagrad(table, self._row_squares, batch.rows, gradient.table, _ROW_RATE * pace)
        self._output_squares = 0.99 * self._output_squares + 0.01 * gradient.output * gradient.output
        typical = np.sqrt(self._output_squares / (1 - 0.99**self._done))
        output -= _OUTPUT_RATE * pace * gradient.output / (typical + 0.05)
        bias -= _OUTPUT_RATE * pace * gradient.bias


def _table_rows(lessons: Lessons) -> np.ndarray:
    """(actions, features and traits): the rows of the table that each lesson picks, or PAD."""
    trait_rows = np.where(lessons.traits == PAD, PAD, lessons.traits + lessons.table_size)
    return np.hstack([lessons.features, trait_rows])


def initial_parameters(lessons: Lessons, chance: np.random.Generator) -> Parameters:
    size = lessons.table_size
    traits = len(lessons.is_whole_bundle)
    table = chance.standard_normal((size + traits, UNITS), np.float32) * np.float32(0.05)
    # Rows that are specific, or never picked, must add no noise.
    picked = _table_rows(lessons)
    table[np.bincount(picked[picked != PAD], minlength=len(table)) == 0] = 0
    table[size - HASHED : size] = 0
    table[size:][lessons.is_whole_bundle] = 0
    return Parameters(
        table=table,
        gates=np.zeros((traits, UNITS), np.float32),
        output=chance.standard_normal((UNITS, lessons.action_count), np.float32) * np.float32(0.05),
        bias=np.zeros(lessons.action_count, np.float32),
    )


def _drop_rates(lessons: Lessons, dropout: float) -> np.ndarray:
    """For each row of the table, then for PAD. Specific features are dropped most, so that general ones learn too."""
    single = np.full(lessons.table_size - HASHED, dropout)
    grouped = np.full(HASHED, 1.8 * dropout)
    return np.concatenate([single, grouped, lessons.is_whole_bundle * _BUNDLE_DROPOUT, [1]]).astype(np.float32)


def minibatches(lessons: Lessons, schedule: Schedule, chance: np.random.Generator) -> Iterator[Minibatch]:
    from scipy.sparse import csr_array

    table_rows = _table_rows(lessons)
    drop_rates = _drop_rates(lessons, schedule.dropout)
    scales = 1 / (1 - drop_rates[:-1])
    odds = np.where(lessons.actions == COPY, _COPIES_KEPT, 1)
    draws = chance.choice(len(odds), (schedule.updates, schedule.batch), p=odds / odds.sum())
    is_kept = chance.random((schedule.batch + _MASK_SHIFTS, UNITS), np.float32) >= _UNIT_DROPOUT
    unit_masks = is_kept / np.float32(1 - _UNIT_DROPOUT)
    columns = np.zeros(len(scales), np.int32)  # of each row of the table in the batch at hand

    for drawn in draws:
        picked = table_rows[drawn]
        kept = chance.random(picked.shape, np.float32) >= drop_rates[picked]
        picked = picked[kept]
        rows = np.flatnonzero(np.bincount(picked))
        columns[rows] = np.arange(len(rows))
        starts = offsets(kept.sum(axis=1)).astype(np.int32)
        inputs = csr_array((scales[picked], columns[picked], starts), (schedule.batch, len(rows)))
        first_trait = np.searchsorted(rows, lessons.table_size)
        yield Minibatch(
            rows,
            inputs,
            traits=rows[first_trait:] - lessons.table_size,
            trait_inputs=inputs[:, first_trait:],
            units=unit_masks[chance.integers(_MASK_SHIFTS) :][: schedule.batch],
            actions=lessons.actions[drawn],
        )


def _hidden_scale(parameters: Parameters, lessons: Lessons) -> float:
    """The factor that keeps the sums well within 16 bits, and nearly all activations within a byte."""
    sample = slice(None, None, max(1, len(lessons.actions) // 2000))
    traits = lessons.traits[sample]
    is_trait = (traits != PAD)[:, :, None]
    by_features = sum(parameters.table[rows] for rows in lessons.features[sample].T)
    sums = by_features + (parameters.table[lessons.table_size :][traits] * is_trait).sum(axis=1)
    hidden = np.maximum(sums, 0) * (1 + (parameters.gates[traits] * is_trait).sum(axis=1))
    for_activations = 200 / max(np.quantile(np.abs(hidden), 0.9999), 1e-3)
    for_sums = 2**13 / 2**SHIFT / max(np.abs(sums).max(), 1e-3)
    return min(for_activations, for_sums)


def _in_whole_numbers(parameters: Parameters, lessons: Lessons) -> Trained:
    hidden_scale = _hidden_scale(parameters, lessons)
    output_scale = 127 / np.abs(parameters.output).max()
    rows = np.rint(parameters.table * hidden_scale * 2**SHIFT).astype(np.int16)
    bias = np.clip(parameters.bias * hidden_scale * output_scale, -_MOST_BIAS, _MOST_BIAS)
    network = Network(
        table=rows[: lessons.table_size],
        output=np.rint(parameters.output * output_scale).astype(np.float32),
        bias=np.rint(bias).astype(np.float32),
        scale=np.array([1 / (hidden_scale * output_scale)], np.float64),
    )
    return Trained(network, rows[lessons.table_size :], np.rint(parameters.gates * 2**GATE_BITS).astype(np.int16))


def train(lessons: Lessons, schedule: Schedule, seed: int) -> Trained:
    chance = np.random.default_rng(seed)
    parameters = initial_parameters(lessons, chance)
    optimiser = _Optimiser(parameters, schedule.updates)
    with threadpool_limits(1):
        for batch in track(minibatches(lessons, schedule, chance), "training", schedule.updates):
            optimiser.update(batch, gradients(parameters, batch, forward(parameters, batch)))
    parameters.bias[COPY] -= np.log(_COPIES_KEPT)  # make up for the copies that were not drawn
    return _in_whole_numbers(parameters, lessons)
