"""The whole of `beam_search` in one launch, for a scorer that has no recurrent network."""

import numpy as np

from morphgpu.backends import Array, Backend, kernels

from .beam_search import ActionScorer
from .transducer import GATE_BITS, HASHED, SHIFT, STOP, conjunctions

_STEP_SECONDS = 2e-6  # for one hypothesis, on one CPU thread
_EXTENSION_BYTES = 16
_MAX_FEATURES = 64


class FusedBeamSearch:
    def __init__(self, scorer: ActionScorer, backend: Backend) -> None:
        """The `scorer` is on the host."""
        network, alphabet, bundle_sums, bundle_gates, _ = scorer
        self._backend = backend
        self._units, self._actions = network.output.shape
        groups = conjunctions(backend)
        self._model = backend.put(
            (
                *(alphabet.vowels.view(np.uint8), len(alphabet.vowels), alphabet.inserted, self._actions),
                *(network.table, network.output.T.astype(np.int16), network.bias, network.scale.item(), self._units),
                *(bundle_sums, bundle_gates, groups, len(groups), HASHED, SHIFT + GATE_BITS),
            )
        )

    def run(
        self, codes: np.ndarray, lengths: np.ndarray, bundles: np.ndarray, spare: int, k: int | None
    ) -> tuple[Array, Array, Array]:
        """The `actions`, `scores` and `margins` of the last `Beam`."""
        backend = self._backend
        size = k or 1
        steps = len(codes) + spare
        hypotheses = len(lengths) * size
        beam_bytes = kernels.constant("HYPOTHESIS_BYTES") * size + _EXTENSION_BYTES * size * self._actions
        network_bytes = [4 * _MAX_FEATURES] * 2 + [2 * self._units, 4 * self._actions]
        with backend.scope():
            xp = backend.xp
            results = (
                xp.full((steps, hypotheses), STOP, np.int16),
                xp.empty(hypotheses),
                xp.empty(hypotheses, np.float32),
            )
        backend.launch(
            "beam_search",
            len(lengths),
            *backend.put((codes, lengths, bundles.astype(np.int32))),
            *self._model,
            *(size, bool(k), spare, *results),
            scratch_bytes=kernels.scratch_size(*network_bytes, 2 * beam_bytes, 4 * steps * size),
            item_seconds=_STEP_SECONDS * steps * size,
        )
        return results
