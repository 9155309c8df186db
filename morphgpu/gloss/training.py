"""Training the gloss reranker by jackknifing, on sentences new to the glossary and words new to the segmenter."""

from collections import Counter
from collections.abc import Callable
from itertools import chain

import numpy as np

from morphgpu.backends import Backend
from morphgpu.base.reranker import HeldOut, Reranker, folds_of
from morphgpu.core.ragged import row_splits_of
from morphgpu.io.interlinear.model import Sentence
from morphgpu.progress import track
from morphgpu.segment.canonical.changes import lower_case
from morphgpu.segment.decoding import Division
from morphgpu.segment.segmenter import Segmenter
from morphgpu.text.segmentations import Example

from .candidates import GlossCandidates
from .glossary import Glossary, lower_case_analyses
from .passage import Passage

CANDIDATES = 8  # the k of an unseen word's k-best list
_FOLDS = 10  # of sentences
_WORD_FOLDS = 3
_ENOUGH_RARE = 1500  # once so many rare words have been held out, no further segmenter is trained
_ENOUGH_WORDS = 60_000  # and once so many words of text, no further fold
_L2 = 3.0
_ITERATIONS = 30

KBestLists = dict[str, list[Division]]  # by the word in lower case


def held_out_segmentations(
    sentences: list[Sentence], examples: list[Example], fit: Callable[[list[Example]], Segmenter], seed: int
) -> KBestLists:
    """The k-best segmentations of some rare words, each by a segmenter trained without it."""
    counts = Counter(lower_case([word.form for sentence in dict.fromkeys(sentences) for word in sentence.words]))
    rare = [form for form, _ in examples if counts[form] <= 2]
    shuffled = np.random.default_rng(seed).permutation(len(rare))
    found: KBestLists = {}
    for rows in np.array_split(shuffled, _WORD_FOLDS):
        held_out = dict.fromkeys(rare[row] for row in rows)
        others = [example for example in examples if example[0] not in held_out]
        if held_out and others and len(found) < _ENOUGH_RARE:
            found.update(zip(held_out, fit(others).best(held_out, k=CANDIDATES), strict=True))
    return found


def _held_out(sentences: list[Sentence], glossary: Glossary, unseen: KBestLists, backend: Backend) -> HeldOut:
    """The reranker's training data. A gold segmentation has competitors only if it is in the word's k-best list."""
    passage = Passage(sentences)
    k_best_lists, ranks = [], []
    for form, *gold_morphs in lower_case_analyses(passage.words):
        proposed = glossary.segmentations.get(form) or unseen.get(form, [])
        rank = next((rank for rank, segmentation in enumerate(proposed) if segmentation.morphs == gold_morphs), None)
        k_best_lists.append([Division(gold_morphs or [form], 1.0)] if rank is None else proposed)
        ranks.append(rank or 0)
    candidates = GlossCandidates(passage, k_best_lists, glossary, backend)
    gold = row_splits_of(candidates.words)[:-1] + ranks
    glosses = chain.from_iterable([morph.gloss for morph in word.morphs] or [""] for word in passage.words)
    return HeldOut(candidates, gold, candidates.matches_gold(candidates.slots.take(gold).values, list(glosses)))


def fit_reranker(sentences: list[Sentence], unseen: KBestLists, seed: int, backend: Backend) -> Reranker:
    words = sum(len(sentence.words) for sentence in sentences)
    folds = folds_of(sentences, _FOLDS, seed, size=words, enough=_ENOUGH_WORDS)
    held_out = []
    for rows, others in track(folds, "learning glosses", len(folds)):
        glossary = Glossary([sentences[row] for row in others])
        held_out.append(_held_out([sentences[row] for row in rows], glossary, unseen, backend))
    return Reranker.fit(held_out, _L2, _ITERATIONS)
