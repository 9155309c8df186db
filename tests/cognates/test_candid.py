"""Candid against the thesis and its plain reference."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import morphgpu
from morphgpu.cognates.methods.candid import rounds as candid
from morphgpu.cognates.methods.candid.affinities import affinity_tables, bias_table
from morphgpu.cognates.methods.candid.hypothesis import Dictionary
from morphgpu.cognates.sounds import describe
from morphgpu.io import corpora
from morphgpu.text.symbols import encode

from ..made_up import random_words
from ..reference import alignment as reference

FRENCH, PORTUGUESE = corpora.pairs("broza.es-fr.tsv"), corpora.pairs("broza.es-pt.tsv")


def make_candid(pairs, backend, bias=None):
    """Candid on distinct sources, with the reference's Naive-Score and affinity for the same tables."""
    text, count = encode([source for source, _ in pairs] + [target for _, target in pairs]), len(pairs)
    tables = affinity_tables(text, describe(text), None, None, None)
    dictionary = Dictionary(text.words.part(0, count), text.words.part(count, 2 * count), np.arange(count))
    rows = [(*segment, score) for segment, score in (bias or {}).items()]

    def affinity(one, other):
        return tables.across[text.alphabet.index(one), text.alphabet.index(other)]

    engine = candid.Candid(dictionary, tables, bias_table(rows, encode, text.alphabet), candid.CandidOptions(), backend)
    return engine, reference.naive_scorer(set("aeiouyè"), affinity, bias), affinity


def cells(batch, pairs):
    for a, b, i, j, column in np.ndindex(batch.naive.shape):
        source, target = pairs[batch.source.rows[column]]
        if a <= i <= len(source) and b <= j <= len(target) and a + b:
            yield (a, b, i, j, column), source[i - a : i], target[j - b : j], f"#{source[: i - a]}", f"{source[i:]}#"


def test_naive_score(backend):
    pairs = [("abeja", "abeille"), ("acuerdo", "accord"), ("cabra", "chèvre"), ("horror", "horreur")]
    engine, naive, _ = make_candid(pairs, backend, {("ja", "ille"): 7.5, ("", "c"): 1})
    for batch in engine.batches:
        assert all(batch.naive[cell] == naive(s, t) for cell, s, t, _, _ in cells(batch, pairs))


def segments_of(hypothesis, pairs):
    source, target = hypothesis.source, hypothesis.target
    found = [[] for _ in pairs]
    for word, i, j, a, b in zip(
        hypothesis.words, source.positions, target.positions, source.sizes, target.sizes, strict=True
    ):
        found[word].append((pairs[word][0][i : i + a], pairs[word][1][j : j + b]))
    return found


def test_a_whole_round_is_appendix_a():
    pairs = list(dict(FRENCH[::-1]).items())[::2]
    engine, naive, affinity = make_candid(pairs, morphgpu.backends.open_backend("numpy", 1))
    hypothesis, unjoined = engine.hypothesis(None), []
    for source, target in pairs:
        sizes = reference.best_alignment(
            len(source), len(target), lambda i, j, a, b: naive(source[i - a : i], target[j - b : j]), 6, True
        )[1]
        ends = np.cumsum(sizes, axis=0)
        unjoined.append([(source[i - a : i], target[j - b : j]) for (i, j), (a, b) in zip(ends, sizes, strict=True)])
    assert segments_of(hypothesis, pairs) == reference.join_neighbours(unjoined)
    for _ in range(2):
        alignments = segments_of(hypothesis, pairs)
        rules = [
            (source, *rule)
            for source, bucket in reference.buckets_of(alignments).items()
            for rule in reference.reduce_transformation(source, bucket)
        ]
        assert hypothesis.cost == sum(reference.rule_cost(*rule) for rule in rules) + sum(
            len(alignment) + 1 for alignment in alignments
        )
        scores = engine.scores_from(hypothesis)
        plain = [
            reference.segment_scorer(alignments, held_out, naive, lambda x, y: affinity(x, y) == 2)
            for held_out in range(len(pairs))
        ]
        for number, batch in enumerate(engine.batches):
            found = scores.of(number)
            for cell, *segment in cells(batch, pairs):
                assert abs(found[cell] - plain[batch.source.rows[cell[-1]]](*segment)) <= 1, segment
        hypothesis = engine.hypothesis(scores)


@pytest.mark.parametrize("exact_rules", [0, 500, 10**6])
def test_the_kernels_give_the_same_segment_scores(kernel_backend, exact_rules):
    words = random_words(0, 120, "aet", range(1, 6))
    pairs = sorted({*FRENCH[:12], *zip(words[:40] + words[:9], words[::-1], strict=False)})  # some have two targets
    sources = list(dict(pairs))
    text = encode(sources + [target for _, target in pairs])
    dictionary = Dictionary(
        *text.words.split_at(len(sources)), np.array([sources.index(source) for source, _ in pairs])
    )
    given = dictionary, affinity_tables(text, describe(text), None, None, None), bias_table(None, encode, text.alphabet)

    def rounds(device):
        engine = candid.Candid(*given, candid.CandidOptions(exact_rules=exact_rules), device)
        scores = None
        for _ in range(2):
            hypothesis = engine.hypothesis(scores)
            scores = engine.scores_from(hypothesis)
            found = {}
            for number, batch in enumerate(engine.batches):
                batch_scores = device.get(scores.of(number))
                for cell, *_ in cells(batch, pairs):
                    found[*cell[:-1], batch.source.rows[cell[-1]]] = batch_scores[cell]
            yield hypothesis.cost, hypothesis.reduced.paths.tolist(), found

    assert list(rounds(kernel_backend)) == list(rounds(morphgpu.backends.open_backend("numpy", 1)))


def test_the_first_round_of_the_miniature_example():
    found = morphgpu.align([("hija", "fille"), ("hoja", "feuille"), ("vieja", "vieille")], iterations=1, digraphs=[])
    assert [pair[2:4] for pair in found] == [
        (["hija"], ["fille"]),
        (["ho", "ja"], ["feui", "lle"]),
        (["vie", "ja"], ["viei", "lle"]),
    ]
    assert list(map(str, found.rules)) == ["hija → fille", "ho → feui", "ja → lle", "vie → viei"]


def test_the_thesis_lists():
    french = morphgpu.align(FRENCH)
    chosen = {pair.source: pair.target for pair in french}
    assert (len(french), chosen["color"], chosen["caja"], chosen["baja"]) == (25, "couleur", "caisse", "basse")
    assert {"ja → lle / e _", "ja → sse / a _", "ue → o", "or → eur"} <= set(map(str, french.rules))
    assert french.predict(["oveja", "puerta"])[1] == "porta"
    assert {"ch → it", "ue → o"} <= set(map(str, morphgpu.align(PORTUGUESE).rules))
    sounds = morphgpu.align(corpora.pairs("broza.th.tsv"))
    assert {"th → T / _ #", "th → D / _ er"} <= set(map(str, sounds.rules))
    english = morphgpu.align([(word, word) for word in corpora.words("broza.english.txt")], segment_cost=3)
    assert max(english.rules, key=lambda rule: rule.support).source == "ing"


SHORT_WORDS = st.text("aeptk", min_size=1, max_size=5)


@settings(max_examples=12)
@given(st.lists(st.tuples(SHORT_WORDS, SHORT_WORDS), min_size=20, max_size=50), st.sampled_from([0, 300, 10**6]))
def test_the_promises_of_the_thesis(pairs, exact_rules):
    found = morphgpu.align(pairs, iterations=4, exact_rules=exact_rules)
    shuffled = morphgpu.align(pairs[::-1], iterations=4, exact_rules=exact_rules)
    assert sorted(found) == sorted(shuffled)
    assert [pair.source for pair in found] == list(dict(pairs))
    assert found.rules == shuffled.rules
    assert all(pair[:2] in pairs and tuple(map("".join, pair[2:4])) == pair[:2] for pair in found)
    for source, bucket in reference.buckets_of([list(zip(*pair[2:4], strict=True)) for pair in found]).items():
        source_rules = [rule for rule in found.rules if rule.source == source]
        for target, left, right in bucket:
            assert {
                rule.target for rule in source_rules if left.endswith(rule.left) and right.startswith(rule.right)
            } == {target}
        for one in source_rules:  # no possible context meets two targets
            for other in (other for other in source_rules if other.target != one.target):
                assert not (
                    one.left.endswith(other.left)
                    and (one.right.startswith(other.right) or other.right.startswith(one.right))
                )
