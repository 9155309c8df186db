"""The neural transducer: an ensemble of the recurrent networks and the feed-forward one."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from importlib.util import find_spec
from typing import Self

import numpy as np

from morphgpu.backends import Backend
from morphgpu.base.serialisation import Stored
from morphgpu.core.ragged import PAD, Ragged
from morphgpu.errors import BackendError
from morphgpu.io.archive import Arrays
from morphgpu.io.atomic import PathLike
from morphgpu.text.tags import Bundle, is_whole_bundle

from ..ops.beam_search import ActionScorer, RecurrentScorer
from ..ops.recurrent import Weights, tag_gates
from ..ops.transducer import Alphabet
from ..options import NeuralOptions, TransducerOptions
from ..rewriter import Queries
from ..transducer.model import Edited, TransducerModel, padded_tag_features, tag_feature_names
from ..transducer.search import Decoded
from .batches import Examples
from .network import Vocabulary, initial_weights, restore_weights, store_weights, sum_tag_features
from .schedule import NeuralSchedule

# Label smoothing flattens the recurrent networks' distributions, so their total weight is above 1.
_RECURRENT_WEIGHT = 1.2
_FEED_FORWARD_WEIGHT = 0.35
# Where each of the feed-forward network's actions wins by so much, in log odds, the ensemble hardly ever differs.
_CASCADE_MARGIN = 5.0


def _vocabulary(alphabet: Alphabet, bundles: list[Bundle]) -> Vocabulary:
    names = tag_feature_names(bundles)
    return Vocabulary(alphabet, padded_tag_features(bundles, names), np.array(list(map(is_whole_bundle, names))))


@dataclass
class NeuralModel(TransducerModel):
    words_per_second = 4e3
    trains_long = True
    ngram_weight = 0.8
    margin_without_ngrams = 1.0

    networks: tuple[Weights, ...] = ()

    @classmethod
    def fit(cls, options: TransducerOptions, sources: Queries, targets: Ragged, backend: Backend, seed: int) -> Self:
        return cls.fit_resumably(options, sources, targets, backend, seed, None)

    @classmethod
    def fit_resumably(
        cls,
        options: TransducerOptions,
        sources: Queries,
        targets: Ragged,
        backend: Backend,
        seed: int,
        folder: PathLike | None,
    ) -> Self:
        if not (find_spec("jax") and find_spec("optax")):
            cure = 'install morphgpu with the neural extra, as in pip install ".[neural]"'
            raise BackendError(f"training the neural method needs JAX and Optax; {cure}")
        from .training import Training

        assert isinstance(options, NeuralOptions)
        edited = Edited.of(sources, targets, backend)
        examples = Examples(sources.words, edited.actions, sources.numbers)
        schedule = NeuralSchedule.for_examples(len(targets), options.updates)
        training = Training(examples, _vocabulary(edited.alphabet, sources.bundles), schedule, options.networks, seed)
        # The feed-forward network trains while JAX compiles.
        pool = ThreadPoolExecutor(1)
        feed_forward = pool.submit(cls.from_edited, options, edited, seed)
        pool.shutdown(wait=False)
        networks = training.run(backend.threads, folder)
        return replace(feed_forward.result(), networks=tuple(networks))

    @classmethod
    def untrained(cls, feed_forward: TransducerModel) -> Self:
        """The feed-forward model with one random recurrent network, for checking a backend."""
        weights = initial_weights(_vocabulary(feed_forward.alphabet, feed_forward.bundles), np.random.default_rng(0))
        return cls(
            NeuralOptions(networks=1),
            feed_forward.bundles,
            feed_forward.alphabet,
            feed_forward.trained,
            feed_forward.ngrams,
            feed_forward.insertions,
            (weights,),
        )

    def store(self) -> Stored:
        stored = super().store()
        for number, weights in enumerate(self.networks):
            stored |= store_weights(f"network{number}", weights)
        return stored

    @classmethod
    def restore(cls, options: TransducerOptions, arrays: Arrays, bundles: list[Bundle], alphabet_size: int) -> Self:
        assert isinstance(options, NeuralOptions)
        feed_forward = super().restore(options, arrays, bundles, alphabet_size)
        vocabulary = _vocabulary(feed_forward.alphabet, bundles)
        networks = [restore_weights(arrays, f"network{number}", vocabulary) for number in range(options.networks)]
        return replace(feed_forward, networks=tuple(networks))

    def _scorer(self, bundles: list[Bundle]) -> ActionScorer:
        feed_forward = super()._scorer(bundles)
        network = feed_forward.network._replace(scale=feed_forward.network.scale * _FEED_FORWARD_WEIGHT)
        to_units = np.float32(_RECURRENT_WEIGHT / len(self.networks) / network.scale[0])
        tag_features = padded_tag_features(bundles, tag_feature_names(self.bundles))
        recurrent_scorers = []
        for weights in self.networks:
            scaled = weights._replace(output=weights.output * to_units, output_bias=weights.output_bias * to_units)
            tags = sum_tag_features(weights, tag_features, tag_features != PAD)
            recurrent_scorers.append(RecurrentScorer(scaled, tags, tag_gates(weights, tags)))
        return feed_forward._replace(network=network, recurrent_scorers=tuple(recurrent_scorers))

    def _greedy(self, queries: Queries, scorer: ActionScorer, backend: Backend, scored: bool) -> Decoded:
        """A cascade: the costly recurrent networks decode only the words on which the feed-forward margin is low."""
        feed_forward = super()._greedy(
            queries, scorer._replace(network=self.trained.network, recurrent_scorers=()), backend, scored
        )
        is_confident = feed_forward.margins >= _CASCADE_MARGIN
        if is_confident.all():
            return feed_forward
        rows = np.flatnonzero(~is_confident)
        joint = super()._greedy(queries.take(rows), scorer, backend, scored).of_rows(rows)
        return Decoded.merged([feed_forward.take(np.flatnonzero(is_confident)), joint])
