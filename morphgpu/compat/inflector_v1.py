"""The inflectors of model format 1, whose header has no "script".

They take case as written, put combining marks anywhere, and have rules over grapheme clusters. Their trainers are kept
because such a model is trained again to calibrate it, and to resume a checkpoint of format 1.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from morphgpu.backends import Backend
from morphgpu.base.serialisation import Header
from morphgpu.core.ragged import Ragged
from morphgpu.errors import InputError
from morphgpu.inflect.capitals import Capitals
from morphgpu.inflect.codec import Codec
from morphgpu.inflect.methods.astra.model import AstraModel
from morphgpu.inflect.state import InflectorState
from morphgpu.inflect.training_set import TrainingSet
from morphgpu.io.archive import Arrays
from morphgpu.io.atomic import PathLike
from morphgpu.rewrite.rewriter import Hypotheses, Queries, Rewriter
from morphgpu.rewrite.transducer.alignment import align_by_runs
from morphgpu.rewrite.transducer.model import Edited, TransducerModel
from morphgpu.text.case import Casing
from morphgpu.text.symbols import Text, decode, decode_composed, encode
from morphgpu.text.tags import Bundle, TagsLike, number_bundles, with_features_apart

METHODS = ("transducer", "astra", "tasr")


class Version1TrainingSet(TrainingSet):
    @cached_property
    def _has_joined_features(self) -> bool:
        """Whether it holds `Case=Nom|Number=Plur` as one tag. Its queries are then parsed in that way too."""
        return any(with_features_apart(tags) != tags for tags in self.written_bundles)

    def number_bundles(self, tags: TagsLike, size: int) -> tuple[list[Bundle], np.ndarray]:
        return number_bundles(tags, size, split_features=not self._has_joined_features)


@dataclass(frozen=True)
class Version1Codec(Codec):
    in_code_points: bool  # whether a symbol is a decomposed code point, and not a grapheme cluster

    @classmethod
    def of(cls, given: TrainingSet, method: str) -> Self:
        return cls(given, Capitals(Casing()), in_code_points=method == "transducer")

    def store(self) -> Header:
        return {}

    def encode(self, strings: list[str]) -> Text:
        return super().encode(strings) if self.in_code_points else encode(strings, limit=None)

    def number(self, strings: list[str]) -> Text:
        return self.encode(strings).by_frequency()

    def decode(self, hypotheses: Hypotheses, queries: Text) -> list[str]:
        return (decode_composed if self.in_code_points else decode)(hypotheses.forms, queries.alphabet)


class Version1State(InflectorState):
    @staticmethod
    def _fit_model(
        kind: type[Rewriter],
        options: Any,
        sources: Queries,
        targets: Ragged,
        backend: Backend,
        seed: int,
        checkpoint: PathLike | None,
    ) -> tuple[Rewriter, list[str]]:
        model: Rewriter
        if kind is TransducerModel:
            edited = Edited.of(sources, targets, backend, align=align_by_runs)
            model = TransducerModel.from_edited(options, edited, seed, may_augment=False)
        elif kind is AstraModel:
            model = AstraModel.learn_rules(options, sources, targets, backend, tie_infixes=False)
        else:
            model = kind.fit(options, sources, targets, backend, seed)
        return model, sources.alphabet

    @staticmethod
    def _restore_codec(header: Header, arrays: Arrays, alphabet: list[str]) -> Codec:
        if header["method"] not in METHODS:
            raise InputError("its header has no script")
        codec = Version1Codec.of(Version1TrainingSet.restore(header, arrays), header["method"])
        if codec.in_code_points and any(len(symbol) != 1 for symbol in alphabet):
            raise InputError("its symbols are not code points")
        return codec
