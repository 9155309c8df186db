"""A lemma's whole table: every taught bundle of its part of speech."""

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
from .classes import EdgeClassifier, number_parts_of_speech
from .state import Inflecting, Select

_GUESSES = 5  # among which a lemma's taught forms choose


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


def _bundles_of(learnt: Inflecting, lemmas: list[str], wanted: Sequence[Bundle]) -> list[list[int]]:
    """For each lemma, the bundles that have its `wanted` tags and its part of speech.

    Unless the tags give that, it is any that the lemma was taught with, or else the likeliest by the lemma's edges.
    """
    taught = learnt.taught
    parts = number_parts_of_speech(taught.bundles)
    taught_parts = defaultdict(set)
    for lemma, part in zip(taught.lemmas, parts[taught.numbers].tolist(), strict=True):
        taught_parts[lemma].add(part)
    known = [(lemma, part) for lemma, own in taught_parts.items() for part in sorted(own)]
    classifier = EdgeClassifier([lemma for lemma, _ in known], np.array([part for _, part in known]), parts.max() + 1)
    logs = classifier.log_chances(lemmas)

    # In the order in which they were first taught, which is the user's own.
    in_order = list(dict.fromkeys(taught.numbers.tolist()))
    having = {tags: [n for n in in_order if set(tags) <= set(taught.bundles[n])] for tags in set(wanted)}
    found = []
    for lemma, tags, own_logs in zip(lemmas, wanted, logs, strict=True):
        possible = set(parts[having[tags]].tolist())
        chosen = (taught_parts.get(lemma, set()) & possible) or {max(sorted(possible), key=own_logs.item, default=-1)}
        found.append([number for number in having[tags] if parts[number] in chosen])
    return found


def fill_paradigms(learnt: Inflecting, lemmas: list[str], wanted: Sequence[Bundle], select: Select) -> list[list[Cell]]:
    lemmas = composed(lemmas)
    bundles = _bundles_of(learnt, lemmas, wanted)
    words = [lemma for lemma, own in zip(lemmas, bundles, strict=True) for _ in own]
    numbers = list(chain.from_iterable(bundles))
    if not numbers:
        return [[] for _ in lemmas]
    tags = list(map(learnt.taught.typed_bundles.__getitem__, numbers))
    _, forms, taught = learnt.answers(words, tags, None, select, explain=False)
    for place, given in taught.items():
        forms[place] = given[0]

    analogies = Analogies(learnt.taught)
    gaps = [place for place, lemma in enumerate(words) if lemma in analogies.tables and place not in taught]
    guesses = learnt.best([words[place] for place in gaps], [tags[place] for place in gaps], _GUESSES, select)
    for place, own in zip(gaps, guesses, strict=True):
        forms[place] = analogies.choose(words[place], numbers[place], own)
    found = list(map(Cell, forms, tags, map(taught.__contains__, range(len(words)))))
    return group(found, offsets(list(map(len, bundles))))
