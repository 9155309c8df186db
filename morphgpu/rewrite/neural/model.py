"""The neural transducer as a whole: recurrent networks and the plain one, choosing each action together."""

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

from ..ops.beam_search import Chooser, Reader
from ..ops.recurrent import Weights, tag_gates
from ..ops.transducer import Alphabet
from ..options import NeuralOptions, TransducerOptions
from ..rewriter import Queries
from ..transducer.model import Edited, TransducerModel, padded_traits, trait_names
from ..transducer.search import Found
from .batches import Examples
from .network import Vocabulary, initial_weights, restore_weights, store_weights, sum_traits
from .schedule import Schedule

# Training smooths the recurrent networks' chances, so together they count for more than one.
_RECURRENT_WEIGHT = 1.2
_PLAIN_WEIGHT = 0.35
# Where each of the plain network's actions wins by so much, in log odds, the others hardly ever overrule it.
_SURE = 5.0


def _vocabulary(alphabet: Alphabet, bundles: list[Bundle]) -> Vocabulary:
    names = trait_names(bundles)
    return Vocabulary(alphabet, padded_traits(bundles, names), np.array(list(map(is_whole_bundle, names))))


@dataclass
class NeuralModel(TransducerModel):
    words_a_second = 4e3
    trains_long = True
    ngram_weight = 0.8
    doubt_without_ngrams = 1.0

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
        schedule = Schedule.for_examples(len(targets), options.updates)
        training = Training(examples, _vocabulary(edited.alphabet, sources.bundles), schedule, options.networks, seed)
        # The plain network trains while JAX compiles.
        pool = ThreadPoolExecutor(1)
        plain = pool.submit(cls.from_edited, options, edited, seed)
        pool.shutdown(wait=False)
        networks = training.run(backend.threads, folder)
        return replace(plain.result(), networks=tuple(networks))

    @classmethod
    def untrained(cls, plain: TransducerModel) -> Self:
        """The plain model with one network of random weights, on which a backend can be checked."""
        weights = initial_weights(_vocabulary(plain.alphabet, plain.bundles), np.random.default_rng(0))
        return cls(
            NeuralOptions(networks=1),
            plain.bundles,
            plain.alphabet,
            plain.trained,
            plain.ngrams,
            plain.insertions,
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
        plain = super().restore(options, arrays, bundles, alphabet_size)
        vocabulary = _vocabulary(plain.alphabet, bundles)
        networks = [restore_weights(arrays, f"network{number}", vocabulary) for number in range(options.networks)]
        return replace(plain, networks=tuple(networks))

    def _chooser(self, bundles: list[Bundle]) -> Chooser:
        plain = super()._chooser(bundles)
        network = plain.network._replace(scale=plain.network.scale * _PLAIN_WEIGHT)
        to_units = np.float32(_RECURRENT_WEIGHT / len(self.networks) / network.scale[0])
        traits = padded_traits(bundles, trait_names(self.bundles))
        readers = []
        for weights in self.networks:
            scaled = weights._replace(output=weights.output * to_units, output_bias=weights.output_bias * to_units)
            tags = sum_traits(weights, traits, traits != PAD)
            readers.append(Reader(scaled, tags, tag_gates(weights, tags)))
        return plain._replace(network=network, readers=tuple(readers))

    def _greedy(self, queries: Queries, chooser: Chooser, backend: Backend, scored: bool) -> Found:
        """The recurrent networks cost many times more, so they are asked only where the plain one is not sure."""
        plain = super()._greedy(queries, chooser._replace(network=self.trained.network, readers=()), backend, scored)
        is_sure = plain.margins >= _SURE
        if is_sure.all():
            return plain
        rows = np.flatnonzero(~is_sure)
        joint = super()._greedy(queries.take(rows), chooser, backend, scored).of_rows(rows)
        return Found.merged([plain.take(np.flatnonzero(is_sure)), joint])
