"""Matching and correcting on every backend. These run on a GPU too, so they need no optional package."""

import math
import random
import unicodedata

import pytest

import morphgpu
from morphgpu import Corrector
from morphgpu.similarity.correction import ops
from morphgpu.similarity.measures.edit.ops import scores as edit
from morphgpu.similarity.measures.edit.ops.myers import few_edit_distances
from morphgpu.text.symbols import encode

from ..reference.similarity import channel_cost, levenshtein, osa


def rewrites_of(corrector):
    letters = {code: symbol for symbol, code in corrector._model.codes.items()} | {0: "", ops.EDGE_CODE: "^"}

    def spelt(side):
        return "".join(letters[side >> shift * ops.CODE_BITS & 2**ops.CODE_BITS - 1] for shift in (2, 1, 0))

    _, keys, costs = corrector._model.costs
    pairs = zip(keys.tolist(), costs.tolist(), strict=True)
    return {(spelt(key >> ops.SIDE_BITS), spelt(key)): cost for key, cost in pairs}


def by_the_definition(corrector, counts, typo):
    def base(letter):
        return unicodedata.normalize("NFD", letter)[0]

    def cost(word):
        prior = round(100 * math.log(max(counts.values()) / counts[word]))
        return prior + channel_cost(word, typo, edits, rewrites, lambda letter: base(letter) in "aeo", base)

    edits, rewrites = corrector._model.costs.edits._asdict(), rewrites_of(corrector)
    near = [word for word in counts if osa(word, typo) <= min(3, 0.7 * max(len(word), len(typo)))]
    near.sort(key=lambda word: (osa(word, typo), -counts[word]))
    return typo if typo in counts else min(near[:30], key=cost, default=typo)


@pytest.mark.parametrize("is_fitted", [False, True])
def test_the_correction_is_the_cheapest_candidate(backend, is_fitted):
    if backend.name == "jax":
        pytest.skip("it ranks on the host, as numpy does")
    chance = random.Random(0)

    def words(letters, count):
        return ["".join(chance.choices(letters, k=chance.randint(1, 7))) for _ in range(count)]

    counts = {word: chance.randint(1, 60) for word in words("aeéntt", 400)}
    corrector = Corrector(counts, backend=backend)
    if is_fitted:
        corrector.fit([(word.replace("n", "oa").replace("tt", "") + "e", word) for word in words("aentt", 60)])
    typos = words("aeéáontt", 70)
    expected = [by_the_definition(corrector, counts, typo) for typo in typos]
    assert corrector.correct(typos) == expected
    if backend.name == "native":
        assert [corrector.correct([typo])[0] for typo in typos] == expected


def test_rewrites_are_counted_with_their_contexts():
    rewrites = rewrites_of(Corrector(["a"]).fit([("kat", "cat"), ("kot", "cot"), ("cab", "cab")]))
    assert set(rewrites) == {
        (source, source.replace("c", "k")) for source in ("c", "^c", "ca", "co", "^ca", "^co", "cat", "cot")
    }
    assert rewrites["^c", "^k"] == round(400 - 140 * math.log(1.5 / 12))


def test_every_backend_matches_the_same_rows(backend):
    if backend.name == "jax":
        pytest.skip("its scans are those of test_measures, and slow to compile")
    pyarrow = pytest.importorskip("pyarrow")
    chance = random.Random(0)

    def name():
        return " ".join("".join(chance.choices("abct1", k=chance.randint(2, 5))) for _ in range(chance.randint(1, 3)))

    tables = [pyarrow.table({"name": [name() for _ in range(80)]}) for _ in range(2)]
    expected = morphgpu.match(*tables, on="name", k=2, backend="numpy")
    assert morphgpu.match(*tables, on="name", k=2, backend=backend).equals(expected)


@pytest.mark.parametrize(("kind", "distance"), [(edit.OSA, osa), (edit.LEVENSHTEIN, levenshtein)])
def test_distances_of_few_edits(kernel_backend, kind, distance):
    chance = random.Random(0)
    words = ["".join(chance.choices("abc", k=chance.randint(1, 6))) for _ in range(6000)]
    expected = [min(distance(*pair), 3) for pair in zip(words[:3000], words[3000:], strict=True)]
    assert few_edit_distances(kernel_backend, *encode(words).words.split_at(3000), kind).tolist() == expected
