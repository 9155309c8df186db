"""The two transducers as inflection methods. Their models are in `rewrite`."""

from morphgpu.base.method import Method
from morphgpu.rewrite.options import NeuralOptions, TransducerOptions

TRANSDUCER = Method(
    "is a model of edit actions, and the default",
    TransducerOptions,
    "morphgpu.rewrite.transducer.model:TransducerModel",
)
NEURAL = Method("adds recurrent networks to it", NeuralOptions, "morphgpu.rewrite.neural.model:NeuralModel")
