"""A toy segmentation method: a boundary after the first few symbols."""

from dataclasses import dataclass

from morphgpu.base.method import Method
from morphgpu.base.options import option
from morphgpu.segment.model import BoundaryModel, whole_words


@dataclass(frozen=True)
class TruncationOptions:
    stem_length: int = option(4, "The symbols that a stem keeps.", 1)


@dataclass
class TruncationModel(BoundaryModel):
    options: TruncationOptions

    @classmethod
    def fit(cls, options, words, examples, context):
        return cls(options)

    def store(self):
        return {}

    @classmethod
    def restore(cls, options, arrays, alphabet_size):
        return cls(options)

    def segment(self, words, context):
        return whole_words(words) | (words.positions == self.options.stem_length - 1)


METHOD = Method("truncates each word", TruncationOptions, TruncationModel)
