"""A recurrent network's weights: making, storing and checking them, and their logits along a batch of examples."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from morphgpu.backends import Array, Namespace
from morphgpu.backends.base import map_arrays
from morphgpu.base.serialisation import Stored
from morphgpu.core.ragged import PAD
from morphgpu.io.archive import Arrays

from ..ops import recurrent
from ..ops.recurrent import GATES, RecurrentCell, Weights
from ..ops.transducer import STOP, Alphabet
from .batches import Batch

_EMBEDDING = 32
_TAGS = 48
_ENCODER = 64  # each way
_ENCODING = 2 * _ENCODER + _EMBEDDING
_DECODER = 128
_HIDDEN = 128
WIDEST = _ENCODING
_SHARED_STD = 0.06  # of the initial weights, where a layer has several inputs
_MAX_WEIGHT = 1e4
_STORED_NAMES = {"tag_features": "traits"}  # where model files do not use the field's name


class Vocabulary(NamedTuple):
    alphabet: Alphabet
    tag_features: Array  # (bundles, most tag features) numbers, then PAD
    is_whole_bundle: Array  # (tag features,)


class Dropouts(NamedTuple):
    """The dropout rate at each site."""

    layers: float = 0.0  # the encoder's and the decoder's outputs
    inputs: float = 0.0  # the symbols, the tags and the hidden layer
    last_action: float = 0.0
    whole_bundle: float = 0.0  # so that its tags learn too, and serve in other bundles


Drop = Callable[[Array, Array], Array]  # dropout, from values and a rate


def initial_weights(vocabulary: Vocabulary, rng: np.random.Generator) -> Weights:
    def noise(rows: int, columns: int, std: float | None = None) -> np.ndarray:
        return rng.standard_normal((rows, columns), np.float32) * np.float32(std or rows**-0.5)

    def cell(inputs: int, units: int) -> RecurrentCell:
        return RecurrentCell(
            noise(inputs, GATES * units), noise(units, GATES * units), np.zeros(GATES * units, np.float32)
        )

    actions = len(vocabulary.alphabet.inserted)
    is_tag = ~vocabulary.is_whole_bundle
    return Weights(
        symbols=noise(len(vocabulary.alphabet.vowels), _EMBEDDING, 0.5),
        vowels=noise(2, _EMBEDDING, 0.5),
        actions=noise(actions, _EMBEDDING, 0.5),
        tag_features=noise(len(is_tag), _TAGS, 0.3) * is_tag[:, None],
        forwards=cell(_EMBEDDING + _TAGS, _ENCODER),
        backwards=cell(_EMBEDDING + _TAGS, _ENCODER),
        decoder=cell(_ENCODING + _TAGS, _DECODER),
        after=noise(_EMBEDDING, GATES * _DECODER, _SHARED_STD),
        direct=noise(_ENCODING + _TAGS, _HIDDEN, _SHARED_STD),
        hidden=noise(_DECODER, _HIDDEN, _SHARED_STD),
        hidden_bias=np.zeros(_HIDDEN, np.float32),
        gates=np.zeros((_TAGS, _HIDDEN), np.float32),
        output=noise(_HIDDEN, actions) / 2,
        output_bias=np.zeros(actions, np.float32),
    )


def _named_arrays(name: str, value: Weights | RecurrentCell) -> Iterator[tuple[str, np.ndarray]]:
    for field, part in value._asdict().items():
        if isinstance(part, RecurrentCell):
            yield from _named_arrays(f"{name}.{field}", part)
        else:
            yield f"{name}.{_STORED_NAMES.get(field, field)}", part


def store_weights(name: str, weights: Weights) -> Stored:
    return dict(_named_arrays(name, weights))


def restore_weights(arrays: Arrays, name: str, vocabulary: Vocabulary) -> Weights:
    like = initial_weights(vocabulary, np.random.default_rng(0))
    names = (stored_name for stored_name, _ in _named_arrays(name, like))
    return map_arrays(lambda part: arrays.checked(next(names), np.float32, part.shape, -_MAX_WEIGHT, _MAX_WEIGHT), like)


def sum_tag_features(weights: Weights, tag_features: Array, shares: Array) -> Array:
    """The tags of some bundles, given as (..., most tag features) with a share for each."""
    return (weights.tag_features[tag_features] * shares[..., None]).sum(axis=-2)


def teacher_forced_logits(
    xp: Namespace, weights: Weights, batch: Batch, vocabulary: Vocabulary, drop: Drop, rates: Dropouts
) -> Array:
    """The logits (steps, lanes, actions) under teacher forcing."""
    lane = xp.arange(batch.symbols.shape[1])
    tag_features = vocabulary.tag_features[batch.bundles]
    shares = drop(
        (tag_features != PAD).astype(np.float32), vocabulary.is_whole_bundle[tag_features] * rates.whole_bundle
    )
    tags = drop(sum_tag_features(weights, tag_features, shares), rates.inputs)  # (slots, lanes, tag size)

    embedded = drop(recurrent.embed(weights, vocabulary.alphabet.vowels, batch.symbols), rates.inputs)
    symbol_tags = tags[batch.symbol_slots, lane]
    encoding = drop(recurrent.encode(xp, weights, batch.symbols, embedded, symbol_tags), rates.layers)
    projections = recurrent.project_encoding(xp, weights, encoding, symbol_tags).at(batch.pointers, lane)

    last_actions = xp.concatenate([xp.full_like(batch.actions[:1], STOP), batch.actions[:-1]])
    gate_inputs = recurrent.decoder_inputs(weights, projections, drop(weights.actions[last_actions], rates.last_action))
    decoded = recurrent.run_lstm(xp, weights.decoder, gate_inputs, begins=last_actions == STOP)
    gates = recurrent.tag_gates(weights, tags)[batch.action_slots, lane]
    hidden = recurrent.hidden_layer(xp, weights, drop(decoded, rates.layers), projections, gates)
    return recurrent.action_logits(weights, drop(hidden, rates.inputs))


def evaluation_logits(weights: Weights, batch: Batch, vocabulary: Vocabulary) -> np.ndarray:
    """`teacher_forced_logits` on the host, with no dropout."""
    return teacher_forced_logits(Namespace(np), weights, batch, vocabulary, lambda values, _: values, Dropouts())
