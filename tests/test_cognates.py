import random
import string

import numpy as np
import pytest

import morphgpu
from morphgpu import InputError, corpora
from morphgpu.cognates import candid
from morphgpu.cognates.affinities import affinity_tables, bias_table
from morphgpu.cognates.hypothesis import Dictionary
from morphgpu.cognates.leave_out import costs_with
from morphgpu.cognates.reduce import FullRules, reduce_rules
from morphgpu.ops.align import IMPOSSIBLE, align, align_symbols
from morphgpu.symbols import encode

from .reference import alignment as reference

FRENCH, PORTUGUESE = corpora.pairs("broza.es-fr.tsv"), corpora.pairs("broza.es-pt.tsv")


@pytest.mark.parametrize(("limit", "lone"), [(1, False), (3, True), (1, True)])
def test_the_alignment_op(backend, limit, lone):
    numbers = np.random.default_rng(limit)
    scores, (ns, ms) = (
        numbers.integers(-3, 4, (limit + 1, limit + 1, 7, 7, 30), np.int32),
        numbers.integers(0, 7, (2, 30), np.int32),
    )
    steps, totals = backend.call(align, scores, ns, ms, lone_insertions=lone)
    for pair in range(30):
        expected = reference.best_alignment(
            ns[pair], ms[pair], lambda i, j, a, b: scores[a, b, i, j, pair], limit, lone
        )
        assert (totals[pair], [tuple(step) for step in steps[::-1, :, pair] if step.any()]) == (
            expected or (IMPOSSIBLE, [])
        )


@pytest.mark.parametrize(("size", "pairs"), [(1, 7), (3, 8), (3, 17)])
def test_aligning_symbols(backend, size, pairs):
    numbers = np.random.default_rng(pairs)
    (source, target), (ns, ms) = (
        numbers.integers(0, 3, (2, 3, 6, pairs), np.int32),
        numbers.integers(0, 7, (2, pairs), np.int32),
    )
    table, roles = (numbers.integers(-4, 5, (count, count), np.int32) for count in (size, 3))
    steps, totals = backend.call(align_symbols, source, target, ns, ms, table, roles, 2)
    for pair in range(pairs):
        (one, one_roles, deletions), (other, other_roles, insertions) = source[..., pair], target[..., pair]

        def score(i, j, a, b):
            if not (a and b):
                return deletions[i - 1] if a else insertions[j - 1]
            x, y = one[i - 1], other[j - 1]
            run = i > 1 and j > 1 and (x, one[i - 2]) == (y, other[j - 2])
            return (
                (table[x, y] if size > 1 else table[0, 0] * (x != y))
                + roles[one_roles[i - 1], other_roles[j - 1]]
                + 2 * run
            )

        found = totals[pair], [tuple(step) for step in steps[::-1, :, pair] if step.any()]
        assert found == reference.best_alignment(ns[pair], ms[pair], score, 1, False)


def make_candid(pairs, backend, bias=None):
    """Candid on distinct sources, with the reference's Naive-Score and affinity for the same tables."""
    text, count = encode([source for source, _ in pairs] + [target for _, target in pairs]), len(pairs)
    tables = affinity_tables(text, None, None, None)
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
    for batch in engine._batches:
        assert all(batch.naive[cell] == naive(s, t) for cell, s, t, _, _ in cells(batch, pairs))


def segments_of(hypothesis, pairs):
    found = [[] for _ in pairs]
    for word, i, j, a, b in zip(hypothesis.words, *hypothesis.positions, *hypothesis.sizes, strict=True):
        found[word].append((pairs[word][0][i : i + a], pairs[word][1][j : j + b]))
    return found


def test_a_whole_round_is_appendix_a():
    pairs = list(dict(FRENCH[::-1]).items())[::2]
    engine, naive, affinity = make_candid(pairs, morphgpu.backends.open_backend("numpy", 1))
    hypothesis, unjoined = engine._hypothesis(None), []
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
            len(own) + 1 for own in alignments
        )
        scores = candid.SegmentScores(hypothesis, engine._batches, engine._affinities, 10**6)
        plain = [
            reference.segment_scorer(alignments, own, naive, lambda x, y: affinity(x, y) == 2)
            for own in range(len(pairs))
        ]
        for number, batch in enumerate(engine._batches):
            found = scores.of(number)
            for cell, *segment in cells(batch, pairs):
                assert abs(found[cell] - plain[batch.source.rows[cell[-1]]](*segment)) <= 1, segment
        hypothesis = engine._hypothesis(scores)


def as_arrays(rules):
    """Rules (target, left, right) for the source `x`."""
    marked = encode([f"{left[1:]}x{right[:-1]}" for _, left, right in rules]).words.marked()
    targets, starts = (
        np.unique([rule[0] for rule in rules], return_inverse=True)[1],
        np.array([len(rule[1]) for rule in rules]),
    )
    costs = np.array([reference.rule_cost("x", rule[0]) for rule in rules])
    return marked, FullRules(0 * starts, targets, costs, np.arange(len(rules)), starts, starts + 1)


def reduced(rules):
    found = reduce_rules(*as_arrays(rules))
    return {
        (target, left[len(left) - before :], right[:after])
        for (target, left, right), before, after in zip(rules, found.left, found.right, strict=True)
    }


def random_rules(seed):
    chance = random.Random(seed)
    contexts = {
        tuple("".join(chance.choices("ab", k=chance.randint(0, 4))) for _ in range(2))
        for _ in range(chance.randint(2, 14))
    }
    return [(chance.choice(["p", "qq", ""]), f"#{left}", f"{right}#") for left, right in sorted(contexts)]


def test_the_reduction_examples_of_the_thesis():
    assert reduced([("eu", "#fl", "r#"), ("ou", "#c", "rto#"), ("eau", "#nuev", "#")]) == {
        ("eu", "l", ""),
        ("ou", "c", ""),
        ("eau", "v", ""),
    }
    letters = string.ascii_lowercase[:24]
    rules = [("a", f"#{letter}", "a#") for letter in letters] + [("a", "#a", f"{letter}#") for letter in letters[1:]]
    assert reduced([*rules, ("b", "#y", "z#")]) == {("b", "y", ""), *(("a", letter, "") for letter in letters)}


def test_the_reduction_is_the_tree_search():
    for seed in range(150):
        assert reduced(random_rules(seed)) == reference.reduce_transformation("x", random_rules(seed))


def test_the_quick_leave_one_out_is_exact_when_a_word_asks_for_its_own_rule():
    for seed in range(50):
        marked, rules = as_arrays(random_rules(seed))
        quick, exact = (costs_with(marked, rules, reduce_rules(marked, rules), rules, budget) for budget in (0, 10**6))
        np.testing.assert_array_equal(quick, exact)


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


@pytest.mark.parametrize(("seed", "exact_rules"), [(0, 0), (1, 10**6), (2, 300)])
def test_the_promises_of_the_thesis(seed, exact_rules):
    chance = random.Random(seed)
    pairs = [tuple("".join(chance.choices("aeptk", k=chance.randint(1, 5))) for _ in range(2)) for _ in range(50)]
    found, shuffled = (
        morphgpu.align(own, iterations=4, exact_rules=exact_rules) for own in (pairs, chance.sample(pairs, 50))
    )
    assert sorted(found) == sorted(shuffled)
    assert [pair.source for pair in found] == list(dict(pairs))
    assert found.rules == shuffled.rules
    assert all(pair[:2] in pairs and tuple(map("".join, pair[2:4])) == pair[:2] for pair in found)
    for source, bucket in reference.buckets_of([list(zip(*pair[2:4], strict=True)) for pair in found]).items():
        own = [rule for rule in found.rules if rule.source == source]
        for target, left, right in bucket:
            assert {rule.target for rule in own if left.endswith(rule.left) and right.startswith(rule.right)} == {
                target
            }
        for one in own:  # no possible context meets two targets
            for other in (other for other in own if other.target != one.target):
                assert not (
                    one.left.endswith(other.left)
                    and (one.right.startswith(other.right) or other.right.startswith(one.right))
                )


@pytest.mark.parametrize("method", ["candid", "symbols"])
def test_every_backend_aligns_alike(backend, method):
    pairs = [pair for pair in FRENCH if max(map(len, pair)) <= 7][:8]
    assert list(morphgpu.align(pairs, method=method, iterations=2, backend=backend)) == list(
        morphgpu.align(pairs, method=method, iterations=2, backend="numpy")
    )


def test_symbols_keeps_every_pair():
    found = morphgpu.align(
        [("t ɔ x t ɐ", "d ɔː t ə r"), ("h a n t", "æ n d"), ("h a n t", "æ n d")], method="symbols", tokens=True
    )
    assert found[0][2:4] == (["t", "ɔ", "x", "t", "ɐ", ""], ["d", "ɔː", "", "t", "ə", "r"])
    assert found[1] == found[2]
    assert found[1].target_segments == ["", "æ", "n", "d"]


@pytest.mark.parametrize("method", ["candid", "symbols"])
def test_odd_symbols_and_saving(method, tmp_path):
    pairs = [("ma⁵⁵", "ˈma33"), ("水#", "みず"), ("a", "b" * 40), ("\u0301", "-"), ("a b", "ab")]
    found = morphgpu.align(pairs, method=method, iterations=2)
    assert [tuple(map("".join, pair[2:4])) for pair in found] == pairs
    found.save(tmp_path / "model")
    loaded = morphgpu.load(tmp_path / "model")
    assert (list(loaded), loaded.rules, loaded.predict(["ma", "ж"])) == (
        list(found),
        found.rules,
        found.predict(["ma", "ж"]),
    )
    assert len(morphgpu.align([], method=method)) == len(morphgpu.align(pairs, method=method, min_score=1e9).rules) == 0


def test_the_users_tables_and_the_threshold():
    pairs = [("pat", "kam"), ("pat", "bad")]
    assert morphgpu.align(pairs)[0].target == "bad"
    assert morphgpu.align(pairs, affinities=[("p", "k", True), ("t", "m", False)])[0].target == "kam"
    assert morphgpu.align(pairs, bias=[("pat", "kam", 50)])[0].target == "kam"
    assert [pair.source for pair in morphgpu.align([("puerto", "porto"), ("xyz", "aaaa")], min_score=0.6)] == ["puerto"]
    with pytest.raises(InputError, match="position 1"):
        morphgpu.align([("a", "b"), ("a", " ")], tokens=True)
