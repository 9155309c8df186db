"""A toy inflection method: it repeats the lemma."""

from dataclasses import dataclass

import numpy as np

from morphgpu.base.method import Method
from morphgpu.base.options import option
from morphgpu.core.ragged import Ragged
from morphgpu.rewrite.rewriter import Hypotheses, Rewriter


@dataclass(frozen=True)
class EchoOptions:
    echoes: int = option(2, "How often the lemma is said.", 1)


@dataclass
class EchoModel(Rewriter):
    options: EchoOptions
    bundles: list

    @classmethod
    def fit(cls, options, sources, targets, backend, seed):
        return cls(options, sources.bundles)

    def store(self):
        return {}

    @classmethod
    def restore(cls, options, arrays, bundles, alphabet_size):
        return cls(options, bundles)

    def predict(self, queries, backend, k, explain):
        rows = np.arange(len(queries.words))
        repeated = queries.words.take(rows.repeat(self.options.echoes))
        forms = Ragged(repeated.values, repeated.row_splits[:: self.options.echoes])
        return Hypotheses(forms, rows, np.ones(len(rows)), ["echo"] * len(rows))


METHOD = Method("repeats the lemma", EchoOptions, EchoModel)
