"""Leakey's and Gelbukh's methods, and the population ops under them."""

import random
from itertools import pairwise

import numpy as np
import pytest

import morphgpu
from morphgpu import Segmenter
from morphgpu.ops import gelbukh, kazakov, population
from morphgpu.ops import random as hashed
from morphgpu.ops.entropy import peaks
from morphgpu.segment.gelbukh import _candidates
from morphgpu.words import offsets

from .reference import segmentation as reference

NINE = ["cleaned", "clear", "compete", "compute", "computing", "court", "tester", "trie", "tried"]
CHANT = ["chanta", "chantai", "chantais", "chantait", "chanter"]
VERBS = [stem + end for stem in ("walk", "jump", "climb", "paint", "shout", "wash") for end in ("", "s", "ed", "ing")]


def test_entropy_tables(backend, spanish):
    words = spanish[:300] + spanish[:2]
    tables = morphgpu.entropy_tables(words, backend=backend)
    ahead, behind = reference.successors(words), reference.successors(word[::-1] for word in words)
    for row, word in enumerate(words):
        for cut in range(len(word) + 1):
            sides = ahead[word[:cut]], behind[word[cut:][::-1]]
            expected = [value for side in sides for value in (len(side), reference.entropy(side))]
            assert [table[row, cut] for table in tables[:4]] == pytest.approx(expected, abs=1e-6)
        assert not any(table[row, len(word) + 1 :].any() for table in tables[:4])


def test_leakeys_worked_values():
    assert morphgpu.entropy_tables(CHANT).successor_entropies[0, 5] == pytest.approx(0.721928, abs=1e-6)
    assert Segmenter("harris", suffix_matching="none").fit(NINE).segment(["computing"]) == [["co", "mp", "ut", "ing"]]
    assert reference.lexicon_fitness(CHANT, [4, 6, 3, 3, 6]) == 3


def test_peaks_and_plateaus(backend):
    worked = [[1, 2, 2, 2, 1], [2, 2, 2, 1, 1], [2, 3, 2], [1, 2, 2]]
    assert [sorted(reference.maxima(values)) for values in worked] == [[2, 4], [3], [2], [2]]
    chance = random.Random(0)
    words = worked + [chance.choices([1, 2, 3], k=chance.randint(1, 9)) for _ in range(200)]
    values, starts = np.concatenate(words).astype(float), offsets(list(map(len, words)))
    found, strict = (np.split(backend.call(peaks, values, starts, plateaus=own), starts[1:-1]) for own in (True, False))
    for word, own, alone in zip(words, found, strict, strict=True):
        assert (np.flatnonzero(own) + 1).tolist() == sorted(reference.maxima(word))
        assert np.flatnonzero(alone).tolist() == [
            at for at in range(1, len(word) - 1) if word[at - 1] < word[at] > word[at + 1]
        ]


@pytest.mark.parametrize(("matching", "least"), [("none", 1), ("frequency", 1), ("frequency", 3), ("length", 1)])
def test_harris(backend, spanish, matching, least):
    segmenter = Segmenter("harris", suffix_matching=matching, min_suffix=least, backend=backend).fit(spanish[:500])
    assert segmenter.segment(spanish[:500]) == reference.harris(spanish[:500], matching, least)


def test_harris_directions(spanish):
    def cuts(words, **options):
        found = Segmenter("harris", suffix_matching="none", by="entropy", **options).fit(words).segment(words)
        return [set(np.cumsum(list(map(len, morphs)))[:-1]) for morphs in found]

    words = spanish[:400]
    forward, reverse = cuts(words), cuts(words, direction="reverse")
    assert reverse == [
        {len(word) - cut for cut in own} for word, own in zip(words, cuts([word[::-1] for word in words]), strict=True)
    ]
    assert cuts(words, direction="both") == list(map(set.union, forward, reverse))
    assert cuts(words, direction="agree") == list(map(set.intersection, forward, reverse))


def chant_lexicon(locked):
    numbers = {}
    cuts = [(word, cut) for word in CHANT for cut in range(1, len(word) + 1)]
    stems = [numbers.setdefault((word[:cut], "stem"), len(numbers)) for word, cut in cuts]
    suffixes = [numbers.setdefault((word[cut:], "suffix"), len(numbers)) for word, cut in cuts]
    lengths = np.array(list(map(len, CHANT)), np.int16)
    sizes = np.array([len(part) for part, _ in numbers], np.uint8)
    return kazakov.Lexicon(
        np.cumsum(lengths) - lengths,
        lengths,
        np.array(stems),
        np.array(suffixes),
        np.array([cut in locked for _, cut in cuts]),
        sizes,
    )


def test_kazakov_fitness(backend):
    individuals = np.array([[4, 6, 3, 3, 6], [5] * 5, [6, 7, 8, 8, 7], [1] * 5], np.int16)
    found = backend.call(kazakov.lexicon_fitness, chant_lexicon(()), individuals)
    assert found.tolist() == [reference.lexicon_fitness(CHANT, own) for own in individuals]
    assert found[0] == 3


def test_a_lock_stops_mutation_but_not_crossover(backend):
    parents = np.array([[2, 2, 2, 2, 4], [5, 5, 5, 5, 4]] * 20, np.int16)
    search = kazakov.Search(parents, np.zeros(40, np.int64), parents[0], np.zeros(2, np.int64))
    always = np.uint32(hashed.odds(1))
    children = backend.call(
        kazakov.next_boundaries, chant_lexicon((2, 5)), search, hashed.keys(0, 2, 2), 1, always, tournament=1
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
        Segmenter(method, seed=seed, backend=own, **options).fit(VERBS)
        for seed, own in [(1, backend), (1, "numpy"), (2, "numpy")]
    )
    assert found.history.tolist() == expected.history.tolist() != other.history.tolist()
    assert (np.diff(found.history) >= 0).all()
    assert found.segment([*VERBS, "paints", "talked"]) == expected.segment([*VERBS, "paints", "talked"])


def test_kazakov_divides_listed_words_as_it_scored_them(spanish):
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
    assert {tuple(affixes): stems for _, affixes, stems in segmenter.paradigms} == expected
    assert segmenter._model.tally[2].tolist() == [count, len(expected)]


def unpack(packed):
    return np.unpackbits(np.ascontiguousarray(packed).view(np.uint8), axis=1, bitorder="little")


def test_gelbukh_repair_and_fitness(backend):
    numbers = np.random.default_rng(0)
    genes = np.column_stack([np.arange(200) % 3, numbers.permutation(200) % 90, numbers.permutation(200) % 40])
    owners = np.arange(200) * 70 // 200
    candidates, _ = _candidates(genes, owners)
    before = (
        np.bitwise_and.reduce(numbers.integers(0, 2**64, (3, 70, len(candidates.real)), np.uint64)) & candidates.real
    )
    after, fitness = backend.call(gelbukh.repair_and_score, candidates, before, hashed.keys(0, 1), 750)
    analyses = candidates.by_word.analyses.tolist()
    by_word = [analyses[first:last] for first, last in pairwise(candidates.by_word.starts)]
    for old, new, score in zip(unpack(before), unpack(after), fitness, strict=True):
        was, on = set(np.flatnonzero(old)), set(np.flatnonzero(new))
        useless = {stem for _, stem, _ in analyses if stem in was} - {
            analysis[1] for analysis in analyses if was.issuperset(analysis)
        }
        assert was <= on <= was | {gene for analysis in analyses if analysis[1] in useless for gene in analysis}
        assert useless <= {analysis[1] for analysis in analyses if on.issuperset(analysis)}
        assert score == 1000 * reference.gene_set_fitness(by_word, on, 0.75)


def test_breeding_packed_genes(backend):
    numbers = np.random.default_rng(1)
    pool, parents = numbers.integers(0, 2**64, (5, 64), np.uint64), numbers.integers(0, 5, (9, 2))
    cuts, flips = numbers.integers(0, 4096, (9, 4)), np.array([-1, 0, 63, 64, 2047, 2048, 4095, -1, 7])
    cuts[0] = [0, 63, 64, 2048]
    children, genes = unpack(backend.call(population.breed_packed, pool, parents, cuts, flips)), unpack(pool)
    for child, couple, points, flip in zip(children, parents, cuts, flips, strict=True):
        assert child.tolist() == [
            genes[couple[(gene >= points).sum() % 2], gene] ^ (gene == flip) for gene in range(4096)
        ]


def test_selection_favours_the_fit():
    from morphgpu.backends import Namespace

    xp = Namespace(np)
    draws = population.roulette(xp, np.array([[1, 0, 3], [0, 5, 0]]), hashed.bits(xp, hashed.keys(0, 1), 2, 4000))
    assert np.bincount(draws[0]) / 4000 == pytest.approx([0.25, 0, 0.75], abs=0.03)
    assert set(draws[1]) == {1}
    winners = population.tournaments(xp, np.array([5, 9]), hashed.keys(0, 1), 4000, 2)
    assert winners.mean() == pytest.approx(0.75, abs=0.03)


def test_the_ceive_rule():
    words = [start + end for start in ("re", "con", "de") for end in ("ceive", "ception")]
    words += ["perceive", "ceive", "preconceive"]
    found = morphgpu.generate(words)
    assert [rule[:2] for rule in found.rules] == [("*##ceive ↔ *##ception", 3)]
    assert list(found) == [("perception", "perceive", "*##ceive ↔ *##ception")]


def test_generation(backend):
    chance = random.Random(0)
    words = list({"".join(chance.choices("abc", k=chance.randint(3, 6))) for _ in range(45)})
    found = morphgpu.generate(words, min_support=2, max_rules=10**6, backend=backend)
    made = [new.word for new in found]
    mirrored = {word[::-1] for word in reference.new_words([word[::-1] for word in words], 2)}
    assert sorted(made) == sorted(reference.new_words(words, 2) | mirrored) != []
    support = {rule.rule: rule.support for rule in found.rules}
    assert (np.diff([support[new.rule] for new in found]) <= 0).all()


@pytest.mark.parametrize("words", [[], ["a"], ["abc", "xyz"]])
def test_generation_from_nothing(words):
    assert list(morphgpu.generate(words)) == []
