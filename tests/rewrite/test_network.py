"""The gradients of the transducer's network, against finite differences."""

import numpy as np
import pytest

from morphgpu.rewrite.ops.transducer import HASHED
from morphgpu.rewrite.transducer import network


@pytest.fixture(scope="module")
def batch_and_parameters():
    rng = np.random.default_rng(0)
    data = network.TrainingActions(
        features=rng.integers(0, 12, (40, 3)),
        table_size=HASHED + 12,
        tag_features=rng.integers(-1, 4, (40, 2)),
        is_whole_bundle=np.arange(4) == 3,
        actions=rng.integers(0, 5, 40),
        action_count=5,
    )
    (batch,) = network.minibatches(data, network.Schedule(updates=1, batch=16, dropout=0.2), rng)
    # In float64, and with no part at zero, where a wrong term would not show.
    parts = (rng.normal(0, 0.2, part.shape) for part in network.initial_parameters(data, rng))
    return batch, network.Parameters(*parts)


def loss(parameters, batch):
    probabilities = network.forward(parameters, batch).probabilities
    return -np.log(probabilities[np.arange(len(batch.actions)), batch.actions]).sum()


@pytest.mark.parametrize("name", network.Parameters._fields)
def test_the_gradient_is_the_slope_of_the_loss(batch_and_parameters, name):
    batch, parameters = batch_and_parameters
    values = getattr(parameters, name)
    found = np.zeros_like(values)
    rows = {"table": batch.rows, "gates": batch.tag_features}.get(name, slice(None))
    found[rows] = getattr(network.gradients(parameters, batch, network.forward(parameters, batch)), name)

    step = 1e-7
    for seed in range(3):
        direction = np.random.default_rng(seed).normal(size=values.shape)
        above = loss(parameters._replace(**{name: values + step * direction}), batch)
        below = loss(parameters._replace(**{name: values - step * direction}), batch)
        slope = (above - below) / (2 * step)
        assert abs(slope) > 0.01
        assert np.vdot(found, direction) == pytest.approx(slope, rel=1e-4)
