"""Kazakov's and Gelbukh's searches."""

from itertools import pairwise

import numpy as np
import pytest

import morphgpu
from morphgpu import Segmenter
from morphgpu.base.model import fitted_state
from morphgpu.core import random as hashed
from morphgpu.segment.methods.gelbukh import ops as gelbukh
from morphgpu.segment.methods.gelbukh.search import lay_out
from morphgpu.segment.methods.kazakov import ops as kazakov

from ..reference import segmentation as reference

NINE = ["cleaned", "clear", "compete", "compute", "computing", "court", "tester", "trie", "tried"]
CHANT = ["chanta", "chantai", "chantais", "chantait", "chanter"]
VERBS = [stem + end for stem in ("walk", "jump", "climb", "paint", "shout", "wash") for end in ("", "s", "ed", "ing")]


def test_leakeys_worked_values():
    assert morphgpu.entropy_tables(CHANT).successor_entropies[0, 5] == pytest.approx(0.721928, abs=1e-6)
    assert Segmenter("harris", suffix_matching="none").fit(NINE).segment(["computing"]) == [["co", "mp", "ut", "ing"]]
    assert reference.lexicon_fitness(CHANT, [4, 6, 3, 3, 6]) == 3


def chant_lexicon(locked):
    numbers = {}
    splits = [(word, split) for word in CHANT for split in range(1, len(word) + 1)]
    stems = [numbers.setdefault((word[:split], "stem"), len(numbers)) for word, split in splits]
    suffixes = [numbers.setdefault((word[split:], "suffix"), len(numbers)) for word, split in splits]
    lengths = np.array(list(map(len, CHANT)), np.int16)
    sizes = np.array([len(part) for part, _ in numbers], np.uint8)
    return kazakov.WordParts(
        np.cumsum(lengths) - lengths,
        lengths,
        np.array(stems, np.int32),
        np.array(suffixes, np.int32),
        np.array([split in locked for _, split in splits]),
        sizes,
    )


def test_kazakov_fitness(backend):
    individuals = np.array([[4, 6, 3, 3, 6], [5] * 5, [6, 7, 8, 8, 7], [1] * 5], np.int16)
    found = backend.call(kazakov.lexicon_fitness, chant_lexicon(()), individuals)
    assert found.tolist() == [reference.lexicon_fitness(CHANT, genes) for genes in individuals]
    assert found[0] == 3


def test_a_lock_stops_mutation_but_not_crossover(backend):
    parents = np.array([[2, 2, 2, 2, 4], [5, 5, 5, 5, 4]] * 20, np.int16)
    search = kazakov.KazakovState(parents, np.zeros(40, np.int64), parents[0], np.zeros(2, np.int64))
    always = np.uint32(hashed.odds(1))
    children = backend.call(
        kazakov.evolve_boundaries, chant_lexicon((2, 5)), search, hashed.keys(0, 2, 2), 1, 2, always, tournament=1
    ).population
    assert set(children[:, :4].ravel()) == {2, 5}
    assert set(children[:, 4]) == {3, 5}
    assert any(len(set(child[:4])) == 2 for child in children)


@pytest.mark.parametrize(
    ("method", "options"),
    [("kazakov", {"lock_threshold": 1.5}), ("gelbukh", {"generations": (30, 20), "population": 70})],
)
def test_a_seed_gives_one_search_on_every_backend(backend, method, options):
    found, expected, other = (
        Segmenter(method, seed=seed, backend=device, **options).fit(VERBS)
        for seed, device in [(1, backend), (1, "numpy"), (2, "numpy")]
    )
    assert found.history.tolist() == expected.history.tolist() != other.history.tolist()
    assert (np.diff(found.history) >= 0).all()
    assert found.segment([*VERBS, "paints", "talked"]) == expected.segment([*VERBS, "paints", "talked"])


def test_kazakov_segments_listed_words_as_it_scored_them(spanish):
    segmenter = Segmenter("kazakov").fit(spanish[:500])
    stems = [len(morphs[0]) for morphs in segmenter.segment(spanish[:500])]
    assert reference.lexicon_fitness(spanish[:500], stems) == segmenter.history[-1] > segmenter.history[0]


def test_gelbukh_finds_stems_suffixes_and_prefixes():
    assert Segmenter("gelbukh", generations=200).fit(VERBS).segment(["walking", "wash", "zzz"]) == [
        ["walk", "ing"],
        ["wash"],
        ["zzz"],
    ]
    words = VERBS + ["re" + word for word in VERBS]
    segmenter = Segmenter("gelbukh", generations=400, prefixes=True, paradigm_threshold=8).fit(
        [word for word in words if word != "rewashed"]
    )
    assert segmenter.segment(["rejumps", "rewashed"]) == [["re", "jump", "s"], ["re", "wash", "ed"]]
    assert ("prefix", ["", "re"]) in [paradigm[:2] for paradigm in segmenter.paradigms]


def test_paradigms(spanish):
    segmenter = Segmenter("gelbukh", generations=0).fit(spanish[:8000])
    expected, count = reference.paradigms(spanish[:8000], 3)
    state = fitted_state(segmenter)
    assert {tuple(affixes): stems for _, affixes, stems in state.model.spell_paradigms(state.alphabet)} == expected
    assert fitted_state(segmenter).model.tally[2].tolist() == [count, len(expected)]


def test_gelbukh_repair_and_fitness(backend):
    numbers = np.random.default_rng(0)
    genes = np.column_stack([np.arange(200) % 3, numbers.permutation(200) % 90, numbers.permutation(200) % 40])
    row_ids = np.arange(200) * 70 // 200
    candidates, _ = lay_out(genes, row_ids)
    before = (
        np.bitwise_and.reduce(numbers.integers(0, 2**64, (3, 70, len(candidates.real)), np.uint64)) & candidates.real
    )
    after, fitness = backend.call(gelbukh.repair_and_score, candidates, before, hashed.keys(0, 1), 750)
    analyses = candidates.by_word.analyses.tolist()
    by_word = [analyses[first:last] for first, last in pairwise(candidates.by_word.starts)]
    for old, new, score in zip(reference.unpack_genes(before), reference.unpack_genes(after), fitness, strict=True):
        was, on = set(np.flatnonzero(old)), set(np.flatnonzero(new))
        useless = {stem for _, stem, _ in analyses if stem in was} - {
            analysis[1] for analysis in analyses if was.issuperset(analysis)
        }
        assert was <= on <= was | {gene for analysis in analyses if analysis[1] in useless for gene in analysis}
        assert useless <= {analysis[1] for analysis in analyses if on.issuperset(analysis)}
        assert score == 1000 * reference.gene_set_fitness(by_word, on, 0.75)
