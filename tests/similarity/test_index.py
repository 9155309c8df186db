"""The index is held to the scan: whatever it is asked, it gives what a stable sort of the whole matrix gives."""

import pickle
import random
import warnings
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import permutations, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import morphgpu
from morphgpu import HiddenMatchWarning, Index, InputError
from morphgpu.runtime.job import join
from morphgpu.similarity.measures.edit.ops import wu_manber
from morphgpu.similarity.measures.perez.ops import window_index_fused
from morphgpu.similarity.searcher import Searcher

HAN = "".join(map(chr, range(0x4E00, 0x4E00 + 3000)))
EDIT_MEASURES = ["levenshtein", "osa", "indel"]
SCORED_MEASURES = ["jaro-winkler", "ngram"]  # which count no edits


@pytest.fixture(autouse=True)
def always_by_the_index(monkeypatch):
    """These lists are so short that the scan would be chosen."""
    monkeypatch.setattr(Searcher, "_index_is_cheaper", lambda *_: True)
    monkeypatch.setattr(wu_manber, "_PAIRS_PER_CELL", 1e-9)


def mutated(word, edits, letters, chance):
    word = list(word)
    for _ in range(edits):
        place = chance.randrange(len(word))
        span = slice(place, place + 2)
        word[span] = chance.choice(
            [word[span][::-1], [chance.choice(letters), *word[span]], word[span][1:] or word[span]]
        )
        if chance.random() < 0.2:
            word[min(place, len(word) - 1)] = chance.choice(letters)
    return "".join(word)


def families(letters, lengths, size, seed=0, max_edits=4):
    """Distinct words, each a few edits from a stem of one of these lengths."""
    chance = random.Random(seed)
    stems = ["".join(chance.choices(letters, k=length)) for length in lengths]
    words = (mutated(chance.choice(stems), chance.randint(0, max_edits), letters, chance) for _ in range(size))
    return list(dict.fromkeys(words))


def by_the_matrix(queries, words, options, k=None, min_score=0, max_distance=None, counts=None):
    """(query, word, score) in the order of a search."""
    matrix = morphgpu.similarity_matrix(queries, words, **options | {"backend": "auto"})
    span = np.add if options.get("measure") == "indel" else np.maximum
    edits = np.rint((1 - matrix.astype(float)) * span.outer(list(map(len, queries)), list(map(len, words))))
    passes = (matrix >= np.float32(min_score)) & (edits <= (np.inf if max_distance is None else max_distance))
    found = []
    for row, scores in enumerate(matrix):
        order = np.argsort(-scores, kind="stable")
        if counts is not None:
            order = np.lexsort([-np.array(counts), edits[row] if options.get("measure") in EDIT_MEASURES else -scores])
        found += [(row, column, scores[column]) for column in order[passes[row, order]][:k]]
    return found


def by_the_index(index, queries, k=None, **request):
    if k is None:
        batches = index.pairs(queries, include_self=True, **request)
        return [pair for batch in batches for pair in zip(*batch, strict=True)]
    indexes, scores = index.nearest(queries, k=k, **request)
    rows, _ = np.nonzero(indexes >= 0)
    return list(zip(rows, indexes[indexes >= 0], scores[indexes >= 0], strict=True))


def check(queries, words, requests, **options):
    index = Index(words, **options)
    for request in requests:
        assert by_the_index(index, queries, **request) == by_the_matrix(queries, words, options, **request), request


@pytest.mark.parametrize("measure", EDIT_MEASURES)
def test_edits_on_every_backend(backend, measure):
    words = families("abcd", [5] if backend.name == "jax" else [3, 6, 9], 600, max_edits=1 + (backend.name != "jax"))
    requests = [{"k": 3, "max_distance": 2}, {"max_distance": 1}, {"min_score": 0.75}]
    check(words[:20], words, requests, measure=measure, backend=backend)


@pytest.mark.parametrize("options", [{}, {"formula": "product"}, {"language": "es"}], ids=str)
def test_perez_on_every_backend(backend, options, spanish):
    words = sorted(word for word in spanish if 4 <= len(word) <= 6)[: 400 if backend.has_kernels else 120]
    check(words[::12], words, [{"k": 3}, {"min_score": 0.85}], backend=backend, **options)


@pytest.mark.parametrize("measure", EDIT_MEASURES)
@pytest.mark.parametrize("backend_name", ["native", "numpy"])
def test_either_side_of_every_band(measure, backend_name):
    words = families("abc", [12], 300, max_edits=12)
    requests = [{"max_distance": distance} for distance in range(11)] + [{"k": 200}]
    check(words[:10], words, requests, measure=measure, backend=backend_name)


@pytest.mark.parametrize("count", [1, 63, 64, 65, 255, 256, 257, 513])
def test_either_side_of_every_lane(count):
    words = [f"{number:010b}" for number in range(count)]
    check(words[-3:], words, [{"k": 5}, {"max_distance": 1}, {"max_distance": 2}], measure="osa")


def test_more_blocks_than_one_summary_holds():
    words = [f"{number:05}" for number in range(70_000)]
    check(["69999", "00000", "6553", "655360"], words, [{"k": 5}, {"max_distance": 2}], measure="osa")


@pytest.mark.parametrize("options", [*({"measure": name} for name in ["osa", *SCORED_MEASURES]), {}], ids=str)
def test_thousands_of_symbols(options):
    words = families(HAN, [1, 2, 3, 4, 7] * 200, 2500, max_edits=2)
    queries = [*words[:30], "ab", words[0] + "é"]
    check(queries, words, [{"k": 4}, {"min_score": 0.7}], **options)


@pytest.mark.parametrize("measure", EDIT_MEASURES)
def test_long_strings(measure):
    words = families("acgt", [1, 63, 64, 65, 128, 129, 250, 250, 250], 900, max_edits=9)
    requests = [{"k": 3}, {"max_distance": 1}, {"max_distance": 3}, {"max_distance": 12}, {"min_score": 0.97}]
    check(words[:25], words, requests, measure=measure, max_length=300)


@pytest.mark.parametrize("measure", ["osa", "indel", *SCORED_MEASURES])
@pytest.mark.parametrize("letters", ["abc defg", HAN[:400]], ids=["one byte", "two bytes"])
def test_either_side_of_every_width_of_query(kernel_backend, measure, letters):
    lengths = [1, 4, 8, 16, 32, 64, 128, 192, 256]
    words = families(letters, lengths, 260, max_edits=3)
    queries = list({len(word): word for word in words}.values())
    requests = [{"k": 4}, {"min_score": 0.9}]
    check(queries, words, requests, measure=measure, max_length=300, backend=kernel_backend)


@pytest.mark.parametrize("measure", [*EDIT_MEASURES, "jaro-winkler"])
@pytest.mark.parametrize("length", [33, 47, 80, 150])
def test_alignments_along_the_edge_of_the_band(measure, length):
    """A shifted copy has all its matches on one far diagonal, and each cutoff is some word's very score."""
    chance = random.Random(length)
    stem = "".join(chance.choices("abcdefghijklmnopqrstuvwxyz", k=length))
    swapped = "".join(stem[place + 1 : place + 2] + stem[place] for place in range(0, length, 2))
    words = [swapped]
    for base, shift in product([stem, swapped[:20] + stem[20:], stem[:-20] + swapped[-20:]], range(1, length // 2, 2)):
        words += ["#" * shift + base[:-shift], base[shift:] + "#" * shift, base[shift:], "#" * shift + base]
    words = list(dict.fromkeys(words))
    options = {"measure": measure, "max_length": 300}
    scores = np.unique(morphgpu.similarity_matrix([stem], words, **options))
    check([stem], words, [{"min_score": float(score)} for score in scores], **options)


@pytest.mark.parametrize("measure", ["levenshtein", "osa"])
@pytest.mark.parametrize("memory", [1, 256], ids=["in parts", "whole"])
@pytest.mark.parametrize("request_", [{"max_distance": 1}, {"max_distance": 1, "min_score": 0.8}], ids=str)
def test_a_list_against_itself_within_one_edit(measure, memory, request_, spanish):
    """It is joined, unless it is in parts or too dense, as words of one letter are. Two lists are looked up."""
    for words in ([*spanish[:12_000], *spanish[:9]], [*HAN[:60], *families("ab", [2, 5], 60)]):
        options = request_ | {"measure": measure, "memory": memory}
        with warnings.catch_warnings(action="ignore", category=HiddenMatchWarning):
            for job in (
                lambda *lists: join(morphgpu.similar_pairs(*lists, **options)),
                partial(morphgpu.nearest, **options),
            ):
                np.testing.assert_equal(tuple(job(words)), tuple(job(words, list(words))))


@pytest.mark.parametrize("options", [{"measure": "ngram"}, {"language": "es"}], ids=str)
@pytest.mark.parametrize("rank", ["score", "count"])
def test_a_list_with_repeats_against_itself(options, rank, spanish):
    words = [*spanish[:300], *spanish[100:400]]
    with warnings.catch_warnings(action="ignore", category=HiddenMatchWarning):
        found = morphgpu.nearest(words, rank=rank, **options)
        np.testing.assert_equal(tuple(found), tuple(morphgpu.nearest(words, list(words), rank=rank, **options)))


@pytest.mark.parametrize("measure", ["indel", *SCORED_MEASURES])
@pytest.mark.parametrize("memory", [1, 256], ids=["in parts", "whole"])
def test_real_phrases(measure, memory, spanish):
    chance = random.Random(0)
    phrases = list(
        dict.fromkeys(" ".join(chance.choices(spanish[:900], k=chance.randint(1, 4))) for _ in range(15_000))
    )
    queries = [*phrases[:30], *(mutated(phrase, 2, "aeo", chance) for phrase in phrases[:30]), "xqzw", "a"]
    requests = [
        {"k": 10},
        {"k": 1},
        {"min_score": 0.85},
        {"min_score": 0.65},
        {"min_score": 0.6},
        {"k": 3, "min_score": 0.7},
    ]
    check(queries, phrases, requests, measure=measure, memory=memory)


def test_a_query_that_visits_more_words_than_its_first_set_holds(kernel_backend, monkeypatch):
    monkeypatch.setattr(window_index_fused, "_FIRST_VISIT_LIMIT", 20)
    words = families("abcd", [6], 900, max_edits=3)
    check(words[:3], words, [{"k": 30}, {"min_score": 0.8}], backend=kernel_backend)


def test_the_least_disorder_of_scrambled_blocks():
    for count in range(2, 8):
        scrambled = (order for order in permutations(range(count)) if 1 not in np.diff(order))
        least = min(np.abs(np.arange(count) - order).sum() for order in scrambled)
        assert window_index_fused._least_disorder(count) <= least


@pytest.mark.parametrize("options", [{}, {"fold": "marks"}, {"language": "tr"}, {"keep_case": True}], ids=str)
@pytest.mark.parametrize("measure", ["osa", "jaro-winkler"])
def test_one_query_a_call_gets_the_batchs_answer(measure, options, spanish):
    index = Index([*spanish[:300], "l’eau"], measure=measure, max_length=300, **options)
    queries = [*spanish[295:305], "CASA", "casa", "Iı", "ca\u0301sa", "ca\xadsa", "l'eau", "ÿ", "xÿ", "as" * 140]
    for request in ({"k": 3}, {"k": 2, "min_score": 0.7}, {"k": 400}, {"k": 2, "rank": "count"}):
        one_by_one = [index.nearest([query], **request) for query in queries * 2]
        np.testing.assert_equal(join(one_by_one), tuple(index.nearest(queries * 2, **request)))
    with pytest.raises(InputError, match="limit is 300"):
        index.nearest(["a" * 301])


@pytest.mark.parametrize("measure", ["osa", "perez"])
def test_an_overlong_query_need_not_fail_its_batch(measure):
    index = Index(["casa", "cosa"], measure=measure)
    queries = [None, "a" * 200, "cosa"]
    with pytest.raises(InputError, match="position 0.*allow_missing=True"):
        index.nearest(queries[1:])
    with pytest.warns(UserWarning, match="1 query skipped, from position 1"):
        assert index.nearest(queries, k=1, allow_missing=True).indexes.tolist() == [[-1], [-1], [1]]
    with pytest.warns(UserWarning, match="skipped"):
        (found,) = index.pairs(queries, min_score=1, include_self=True, allow_missing=True)
    assert (found.words.tolist(), found.neighbours.tolist()) == ([2], [1])


def test_a_query_with_very_many_variants(spanish):
    queries = ["b" * count + "a" for count in (7, 8, 9)] + ["bavabavabavabava"]
    check(queries, [*spanish[:400], "babababa", "vavavavavavavava"], [{"k": 3}], language="es")


def test_perez_words_too_long_for_the_kernel():
    words = families("abcdefghij", [5, 64, 66], 9, max_edits=2)
    check(words[:4], words, [{"k": 3}, {"min_score": 0.9}])


@pytest.mark.parametrize("options", [{"measure": "osa"}, {}, {"formula": "product"}, {"language": "es"}], ids=str)
@pytest.mark.parametrize("memory", [1, 256], ids=["in parts", "whole"])
def test_real_words(options, memory, spanish):
    words = spanish if "measure" in options else spanish[:4100]
    queries = [*words[:40], "xqzw", "a", "ÿñandú"]
    check(queries, words, [{"k": 10}, {"min_score": 0.88}], memory=memory, **options)


@pytest.mark.parametrize("measure", EDIT_MEASURES)
@pytest.mark.parametrize("memory", [1, 256], ids=["in parts", "whole"])
def test_groups_large_enough_to_be_read_from_both_ends(measure, memory):
    chance = random.Random(0)
    words = list(dict.fromkeys("".join(chance.choices("abcd", k=chance.randint(7, 9))) for _ in range(22_000)))
    requests = [{"max_distance": distance} for distance in range(5)] + [{"k": 40}, {"k": 3, "max_distance": 1}]
    check(words[:12], words, requests, measure=measure, memory=memory)


words_of_few_letters = st.text("abáv", min_size=1, max_size=7)


@settings(max_examples=250)
@given(
    st.lists(words_of_few_letters, min_size=1, max_size=5),
    st.dictionaries(words_of_few_letters, st.integers(0, 3), min_size=1, max_size=40),
    st.sampled_from(
        [
            *({"measure": name} for name in EDIT_MEASURES + SCORED_MEASURES),
            {},
            {"formula": "product"},
            {"language": "es"},
        ]
    ),
    st.sampled_from([None, 1, 3, 50]),
    st.sampled_from([0, 0.25, 0.5, 0.75, 1]),
    st.sampled_from([None, 0, 1, 2, 5]),
    st.sampled_from(["score", "count"]),
)
def test_heavy_ties(queries, counted, options, k, min_score, max_distance, rank):
    counts_edits = options.get("measure") in EDIT_MEASURES
    request = {"k": k, "min_score": min_score, "max_distance": max_distance if counts_edits else None}
    counts = list(counted.values()) if rank == "count" else None
    expected = by_the_matrix(queries, list(counted), options, counts=counts, **request)
    assert by_the_index(Index(counted, **options), queries, rank=rank, **request) == expected


@pytest.mark.parametrize("measure", ["osa", "perez", *SCORED_MEASURES])
def test_nothing_to_search_or_to_find(measure):
    assert Index([], measure=measure).nearest(["a"]).indexes.shape == (1, 0)
    assert Index(["a"], measure=measure).nearest([]).indexes.shape[0] == 0
    assert list(Index([], measure=measure).pairs(min_score=0.5)) == []
    assert Index(["abc"], measure=measure).nearest(["xyz"], min_score=0.9).indexes.tolist() == [[-1]]
    with pytest.raises(InputError, match="position 1 is empty"):
        Index(["a"], measure=measure).nearest(["a", ""])


def test_an_equal_word_is_found_but_is_not_its_own_pair():
    index = Index(["casa", "cosa", "Casa"], measure="osa")
    assert index.nearest(["CASA"], k=2).indexes.tolist() == [[0, 1]]
    (found,) = index.pairs(max_distance=1)
    assert (found.words.tolist(), found.neighbours.tolist()) == ([0, 1, 2], [1, 0, 1])


@pytest.mark.parametrize("measure", ["osa", "perez"])
def test_many_threads_search_one_index(measure, spanish):
    index = Index(spanish[:5000], measure=measure)
    queries = [spanish[5000 + first :][: 1 + first % 40] for first in range(48)]
    with ThreadPoolExecutor(8) as threads:
        found = list(threads.map(index.nearest, queries))
    for batch, neighbours in zip(queries, found, strict=True):
        np.testing.assert_array_equal(neighbours, index.nearest(batch))


def test_it_is_saved_and_pickled_with_its_options_and_counts(tmp_path):
    index = Index({"Élève": 1, "elevé": 9, "eleven": 3}, measure="osa", fold="marks", language="tr")
    index.save(tmp_path / "index")
    for copy in (morphgpu.load(tmp_path / "index"), pickle.loads(pickle.dumps(index))):
        assert copy.words == ["Élève", "elevé", "eleven"]
        assert copy.nearest(["elevet"], rank="count").indexes.tolist() == [[0, 2]]
