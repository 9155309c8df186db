"""Weighing the evidence for glosses, on sentences that are new to the glossary and words new to the segmenter."""

from collections import Counter
from collections.abc import Callable
from itertools import chain

import numpy as np

from morphgpu.backends import Backend
from morphgpu.base.reranker import Chooser, Lesson, folds_of
from morphgpu.core.ragged import run_starts
from morphgpu.io.interlinear.model import Sentence
from morphgpu.progress import track
from morphgpu.segment.canonical.changes import small
from morphgpu.segment.decoding import Division
from morphgpu.segment.segmenter import Segmenter
from morphgpu.text.divisions import Example

from .choices import GlossChoices
from .glossary import Glossary, small_analyses
from .passage import Passage

DIVISIONS = 8  # of a word that no example has
_FOLDS = 10  # of sentences
_WORD_FOLDS = 3
_ENOUGH_RARE = 1500  # once so many rare words have been held back, no further segmenter is trained
_ENOUGH_WORDS = 60_000  # and once so many words of text, no further fold
_PENALTY = 3.0
_ITERATIONS = 30

Divisions = dict[str, list[Division]]  # by the word in small letters


def held_back_divisions(
    sentences: list[Sentence], examples: list[Example], fit: Callable[[list[Example]], Segmenter], seed: int
) -> Divisions:
    """Of some rare words, each by a segmenter that was not taught it."""
    counts = Counter(small([word.form for sentence in sentences for word in sentence.words]))
    rare = [form for form, _ in examples if counts[form] <= 2]
    shuffled = np.random.default_rng(seed).permutation(len(rare))
    found: Divisions = {}
    for rows in np.array_split(shuffled, _WORD_FOLDS):
        held_back = dict.fromkeys(rare[row] for row in rows)
        others = [example for example in examples if example[0] not in held_back]
        if held_back and others and len(found) < _ENOUGH_RARE:
            found.update(zip(held_back, fit(others).best(held_back, k=DIVISIONS), strict=True))
    return found


def _lesson(sentences: list[Sentence], glossary: Glossary, unseen: Divisions, backend: Backend) -> Lesson:
    """A word's own division has rivals only if it would have been proposed among them."""
    passage = Passage(sentences)
    offered, ranks = [], []
    for form, *own in small_analyses(passage.words):
        proposed = glossary.divisions.get(form) or unseen.get(form, [])
        rank = next((rank for rank, division in enumerate(proposed) if division.morphs == own), None)
        offered.append([Division(own or [form], 1.0)] if rank is None else proposed)
        ranks.append(rank or 0)
    choices = GlossChoices(passage, offered, glossary, backend)
    right = run_starts(choices.words)[:-1] + ranks
    glosses = chain.from_iterable([morph.gloss for morph in word.morphs] or [""] for word in passage.words)
    return Lesson(choices, right, choices.giving(choices.slots.take(right).values, list(glosses)))


def fit_chooser(sentences: list[Sentence], unseen: Divisions, seed: int, backend: Backend) -> Chooser:
    words = sum(len(sentence.words) for sentence in sentences)
    folds = folds_of(len(sentences), _FOLDS, seed, size=words, enough=_ENOUGH_WORDS)
    lessons = []
    for rows, others in track(folds, "learning glosses", len(folds)):
        glossary = Glossary([sentences[row] for row in others])
        lessons.append(_lesson([sentences[row] for row in rows], glossary, unseen, backend))
    return Chooser.fit(lessons, _PENALTY, _ITERATIONS)
