"""Resuming a segmenter's or an inflector's checkpoint of format 1.

Such a folder holds no model, only a digest of one. If that is not the model at hand, the same data is fitted again as
each release that wrote the format did.
"""

import io
import json
from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass, replace
from typing import Any

from morphgpu.backends import Backend
from morphgpu.base.model import StoredModel
from morphgpu.inflect.codec import Codec
from morphgpu.inflect.inflector import Inflector
from morphgpu.inflect.state import InflectorState
from morphgpu.io.archive import write_archive
from morphgpu.io.atomic import PathLike
from morphgpu.legacy import format_1_rules
from morphgpu.runtime.checkpoint import job_digest, read_manifest
from morphgpu.runtime.inference import InferenceJob
from morphgpu.runtime.job import Result, Work
from morphgpu.segment.methods.defaults.lexicon import LexiconModel, learn_from_list
from morphgpu.segment.methods.defaults.linear import FeatureWeights
from morphgpu.segment.methods.defaults.substrings import substring_statistics
from morphgpu.segment.segmenter import Segmenter

from . import inflector_v1
from .inflector_v1 import Version1Codec, Version1State

# By the model's kind and the task: the name that the digest has.
_TASK_NAMES = {
    ("segmenter", "segment"): "segment",
    ("segmenter", "best"): "_ranked",
    ("inflector", "inflect"): "_inflect",
    ("inflector", "best"): "_best",
}
_NOT_IN_DIGEST = ("word_marks", "calibration", "typed_tags")  # keys of the header
_MORPH_PENALTY = 0.25  # model format 1's unsupervised segmenter took this from each morph's score


@dataclass(frozen=True)
class Version1Job:
    """An inference job with the identity that format 1 gave it. Its checkpoint keeps no model."""

    job: InferenceJob
    digested_model: bytes
    task_name: str
    model_file = None

    @property
    def size(self) -> int:
        return self.job.size

    @property
    def seconds(self) -> float:
        return self.job.seconds

    def step(self, on_gpu: bool) -> int:
        return self.job.step(on_gpu)

    def trial(self, backend: Backend) -> Result:
        return self.job.trial(backend)

    def start(self, backend: Backend) -> Work:
        return self.job.start(backend)

    def identity(self) -> Iterator[bytes]:
        yield self.digested_model
        yield json.dumps([self.task_name, self.job.inference.arguments, self.job.inference.columns]).encode()


def resumed_job(model: StoredModel[Any], job: InferenceJob, folder: PathLike) -> Version1Job:
    digest = read_manifest(folder).get("digest")
    jobs = (_with_model(job, candidate) for candidate in _candidates(model))
    return next((resumed for resumed in jobs if job_digest(resumed) == digest), None) or _with_model(job, model)


def _candidates(model: StoredModel[Any]) -> Iterator[StoredModel[Any]]:
    """The models that the checkpoint may have been begun with, the quickest to make first."""
    yield model
    with format_1_rules():
        refitted = _refitted(model)
    yield refitted
    with format_1_rules():
        state = _fitted_as_version_1(refitted)
    if state:
        yield copy(model)._commit(state)


def _refitted(model: StoredModel[Any]) -> StoredModel[Any]:
    """A segmenter from a file has no training data, and stays as it is."""
    state = model._fitted
    if isinstance(model, Segmenter) and model._training_data:
        return model.clone().fit(*model._training_data)
    if isinstance(model, Inflector) and type(state) is InflectorState:
        codec = Codec(replace(state.training_set), state.codec.capitals)  # a copy, with nothing cached
        refitted = InflectorState.fit(state.method, state.model.options, codec, model._select_backend, model.seed)
        return copy(model)._commit(refitted)
    return model


def _with_model(job: InferenceJob, model: StoredModel[Any]) -> Version1Job:
    header, arrays = model._stored()
    digested = io.BytesIO()
    write_archive(digested, {key: header[key] for key in header if key not in _NOT_IN_DIGEST}, arrays, pack=False)
    task_name = _TASK_NAMES[header["kind"], job.inference.task]
    return Version1Job(replace(job, model_file=model._archive()), digested.getvalue(), task_name)


def _fitted_as_version_1(model: StoredModel[Any]) -> Any:
    """The fitted state that model format 1's release had for the same data, or None if it would be no other."""
    state = model._fitted
    if isinstance(model, Segmenter) and isinstance(state.model, LexiconModel):
        return replace(state, model=_lexicon_model(state.model, model._select_backend()))
    if isinstance(model, Inflector) and type(state) is InflectorState and state.method in inflector_v1.METHODS:
        codec = Version1Codec.of(state.training_set, state.method)
        return Version1State.fit(state.method, state.model.options, codec, model._select_backend, model.seed)
    return None


def _lexicon_model(model: LexiconModel, backend: Backend) -> LexiconModel:
    if model.words is None:
        return model
    found = substring_statistics(model.words, backend)
    _, weights, shapes = learn_from_list(found, model.words, model.options.affixes, backend)
    shapes = shapes + model.options.fineness - _MORPH_PENALTY
    return LexiconModel(model.options, FeatureWeights.pruned(found.trie, weights, shapes))
