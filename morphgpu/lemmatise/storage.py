"""A `LemmaModel` in a model file. The counts that features need are made again from its entries."""

import sys

import numpy as np

from morphgpu.base.serialisation import Header, Stored, restore_words, store_words
from morphgpu.core.strings import split_points
from morphgpu.errors import InputError
from morphgpu.io.archive import Arrays
from morphgpu.text.hashes import Tally
from morphgpu.text.languages import from_profile

from .edit_trees import IDENTITY, SUPPLETION, EditTree, EditTrees, is_well_formed
from .features import real_valued_count
from .lexicon import Entries
from .model import LemmaModel, Weights
from .word_types import PUNCTUATION, WordTypes, lowered

_MAX_WEIGHT = 1e4


def _store_tally(name: str, tally: Tally) -> Stored:
    return {f"{name}.keys": tally.keys.view(np.int64), f"{name}.values": tally.values.astype(np.float32)}


def _restore_tally(arrays: Arrays, name: str, low: float, high: float, *row_shape: int) -> Tally:
    keys = arrays.checked(f"{name}.keys", np.int64, (None,), -np.inf, np.inf).view(np.uint64)
    if (keys[1:] <= keys[:-1]).any():
        raise InputError(f"{name} is out of order")
    return Tally(keys, arrays.checked(f"{name}.values", np.float32, (len(keys), *row_shape), low, high))


def _store_weights(name: str, weights: Weights) -> Stored:
    context = Tally(weights.context_keys, weights.context)
    indicators = _store_tally(f"{name}.indicators", weights.indicators)
    return {f"{name}.real_valued": weights.real_valued} | indicators | _store_tally(f"{name}.context", context)


def _restore_weights(arrays: Arrays, name: str, with_tags: bool, part_count: int) -> Weights:
    limits = -_MAX_WEIGHT, _MAX_WEIGHT
    real_valued = arrays.checked(f"{name}.real_valued", np.float32, (real_valued_count(with_tags),), *limits)
    context = _restore_tally(arrays, f"{name}.context", *limits, part_count)
    return Weights(real_valued, _restore_tally(arrays, f"{name}.indicators", *limits), context.keys, context.values)


def store_model(model: LemmaModel) -> tuple[Header, Stored]:
    entries = model.entries
    types = entries.types
    header = {"small": dict(entries.casing.small), "bundles": types.bundles, "trees": entries.trees.trees}
    arrays = store_words("forms", types.cased_points) | store_words("lemmas", entries.lemma_points)
    arrays |= {"shapes": types.shapes, "is_opener": types.is_opener, "bundle_numbers": types.bundle_numbers}
    arrays |= {"tree_numbers": entries.tree_numbers, "counts": model.counts}
    arrays |= _store_tally("dictionary", model.dictionary) | _store_weights("bare", model.bare)
    return header, arrays | (_store_weights("tagged", model.tagged) if model.tagged else {})


def _restore_strings(arrays: Arrays, name: str, count: int) -> list[str]:
    words = restore_words(arrays, name, sys.maxunicode + 1, count=count)
    return split_points(words.values, words.row_splits)


def _restore_entries(header: Header, arrays: Arrays, count: int) -> Entries:
    casing = from_profile({"small": header["small"]}).casing
    bundles = [tuple(map(str, bundle)) for bundle in header["bundles"]]
    trees = [EditTree(*tree) for tree in header["trees"]]
    if trees[:2] != [IDENTITY, SUPPLETION] or not all(map(is_well_formed, trees)):
        raise InputError("its edit trees are not well formed")
    forms = _restore_strings(arrays, "forms", count)
    shapes = arrays.checked("shapes", np.int64, (count,), 0, PUNCTUATION)
    is_opener = arrays.checked("is_opener", np.bool_, (count,))
    bundle_numbers = arrays.checked("bundle_numbers", np.int64, (count,), 0, len(bundles) - 1)
    types = WordTypes(forms, lowered(forms, casing), shapes, is_opener, bundles, bundle_numbers)
    tree_numbers = arrays.checked("tree_numbers", np.int64, (count,), 0, len(trees) - 1)
    return Entries(types, _restore_strings(arrays, "lemmas", count), tree_numbers, EditTrees(trees), casing)


def restore_model(header: Header, arrays: Arrays) -> LemmaModel:
    counts = arrays.checked("counts", np.int64, (None,), 1)
    if not len(counts):
        raise InputError("it has no examples")
    entries = _restore_entries(header, arrays, len(counts))
    part_count = len(entries.part_names)
    bare = _restore_weights(arrays, "bare", False, part_count)
    tagged = _restore_weights(arrays, "tagged", True, part_count) if "tagged.real_valued" in arrays else None
    return LemmaModel(entries, counts, _restore_tally(arrays, "dictionary", 0, 1e30), bare, tagged)
