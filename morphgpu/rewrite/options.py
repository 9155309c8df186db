"""The options of the two transducers."""

from dataclasses import dataclass

from morphgpu.base.options import option


@dataclass(frozen=True)
class TransducerOptions:
    updates: int = option(0, "The batches that the network trains on; 0 chooses by the number of examples.", 0, 10**7)


@dataclass(frozen=True)
class NeuralOptions(TransducerOptions):
    networks: int = option(2, "The recurrent networks that are trained in parallel and ensembled.", 1, 16)
