"""A lemma's whole paradigm: every bundle that the training set has for its part of speech."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from morphgpu.core.ragged import offsets
from morphgpu.core.strings import group
from morphgpu.text.symbols import composed
from morphgpu.text.tags import Bundle

from .analogy import Analogies
from .classes import AffixClassifier, number_parts_of_speech
from .state import InflectorState, Select

_HYPOTHESES = 5  # which analogy reranks


class Cell(NamedTuple):
    """One cell of a paradigm.

    Attributes
    ----------
    form
        The form.
    tags
        Its feature bundle.
    is_taught
        Whether it comes from the training set.
    """

    form: str
    tags: str
    is_taught: bool


def _bundles_of(state: InflectorState, lemmas: list[str], wanted: Sequence[Bundle]) -> list[list[int]]:
    """For each lemma, the bundles that have its `wanted` tags and its part of speech.

    Unless the tags give that, it is any that the lemma has in the training set, or else the likeliest by its affixes.
    """
    training_set = state.training_set
    parts = number_parts_of_speech(training_set.bundles)
    known_parts = defaultdict(set)
    for lemma, part in zip(training_set.lemmas, parts[training_set.numbers].tolist(), strict=True):
        known_parts[lemma].add(part)
    known = [(lemma, part) for lemma, lemma_parts in known_parts.items() for part in sorted(lemma_parts)]
    classifier = AffixClassifier([lemma for lemma, _ in known], np.array([part for _, part in known]), parts.max() + 1)
    logs = classifier.log_probabilities(lemmas)

    # In order of first occurrence in the training set, which is the user's order.
    in_order = list(dict.fromkeys(training_set.numbers.tolist()))
    having = {tags: [n for n in in_order if set(tags) <= set(training_set.bundles[n])] for tags in set(wanted)}
    found = []
    for lemma, tags, part_logs in zip(lemmas, wanted, logs, strict=True):
        possible = set(parts[having[tags]].tolist())
        chosen = (known_parts.get(lemma, set()) & possible) or {max(sorted(possible), key=part_logs.item, default=-1)}
        found.append([number for number in having[tags] if parts[number] in chosen])
    return found


def fill_paradigms(
    state: InflectorState, lemmas: list[str], wanted: Sequence[Bundle], select: Select
) -> list[list[Cell]]:
    lemmas = composed(lemmas)
    bundles = _bundles_of(state, lemmas, wanted)
    words = [lemma for lemma, cells in zip(lemmas, bundles, strict=True) for _ in cells]
    numbers = list(chain.from_iterable(bundles))
    if not numbers:
        return [[] for _ in lemmas]
    tags = list(map(state.training_set.typed_bundles.__getitem__, numbers))
    _, forms, memorised = state.answers(words, tags, None, select, explain=False)
    for place, given in memorised.items():
        forms[place] = given[0]

    analogies = Analogies(state.training_set)
    gaps = [place for place, lemma in enumerate(words) if lemma in analogies.tables and place not in memorised]
    hypotheses = state.best([words[place] for place in gaps], [tags[place] for place in gaps], _HYPOTHESES, select)
    for place, k_best in zip(gaps, hypotheses, strict=True):
        forms[place] = analogies.choose(words[place], numbers[place], k_best)
    found = list(map(Cell, forms, tags, map(memorised.__contains__, range(len(words)))))
    return group(found, offsets(list(map(len, bundles))))
