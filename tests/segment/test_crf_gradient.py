"""The CRF's whole objective, prior and all, as the optimiser is given it."""

import numpy as np
import pytest

from morphgpu import Segmenter
from morphgpu.segment.methods.defaults import crf


@pytest.fixture
def objective(spanish, segmented, monkeypatch):
    """Gives the loss function for a penalty, and the parameters' layout."""

    def objective(penalty):
        found = {}

        def minimise(loss, curvature, _iterations):
            found["loss"] = loss
            return np.zeros_like(curvature)

        class Parameters(crf._Parameters):
            def __init__(self, *arguments):
                super().__init__(*arguments)
                found["parameters"] = self

        monkeypatch.setattr(crf, "minimise", minimise)
        monkeypatch.setattr(crf, "_Parameters", Parameters)
        Segmenter(penalty=penalty).fit(spanish[:500], segmented[:12])
        return found["loss"], found["parameters"]

    return objective


@pytest.mark.parametrize("part", crf._Parts._fields)
@pytest.mark.parametrize("penalty", [0.1, 3.0])
def test_the_gradient_meets_finite_differences(objective, part, penalty):
    loss, parameters = objective(penalty)
    rng = np.random.default_rng(0)
    point = rng.normal(0, 0.05, len(parameters.precision))
    _, gradient = loss(point)
    places = getattr(crf._Parts(*np.split(np.arange(len(point)), parameters._bounds)), part)
    # Scores are rounded to a grid, so a step that is spread over many weights must be longer.
    step = 0.1 if part in ("morphs", "indicators") else 0.01
    for along in (gradient[places], point[places]):  # the second shows the prior's term most
        direction = np.zeros(len(point))
        direction[places] = along / np.linalg.norm(along)
        difference = (loss(point + step * direction)[0] - loss(point - step * direction)[0]) / (2 * step)
        assert gradient @ direction == pytest.approx(difference, rel=0.02, abs=0.05)


def test_the_penalty_scales_the_gaussian_prior_and_nothing_else(objective):
    weak, parameters = objective(1.0)
    strong, _ = objective(3.0)
    point = np.random.default_rng(0).normal(0, 0.05, len(parameters.precision))
    assert strong(point)[0] - weak(point)[0] == pytest.approx((parameters.precision * point) @ point, rel=1e-4)
