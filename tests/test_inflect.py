import logging
import random
import string
from itertools import combinations

import numpy as np
import pytest

import morphgpu
from morphgpu import Inflector, InputError
from morphgpu.inflect import ngrams
from morphgpu.inflect.tags import parse_bundle
from morphgpu.ops import transducer
from morphgpu.symbols import decode, encode

from .reference import inflection as reference


def random_pairs(seed, count):
    chance = random.Random(seed)
    lemmas = {"".join(chance.choices("abc", k=chance.randint(1, 5))) for _ in range(count)}
    return [
        (
            lemma,
            chance.choice(["", "", "c"])
            + lemma.replace("ab", chance.choice(["b", "ba", "acb"]))
            + chance.choice(["", "a", "bb"]),
        )
        for lemma in sorted(lemmas)
    ]


def rules_of(inflector):
    model, alphabet = inflector._model, ["$", "#", *inflector._alphabet]
    contexts, targets = decode(model.trie.spell(model.rules.contexts), alphabet), decode(model.targets, alphabet)
    return {
        (context[:lead], context[lead : lead + size], targets[target], context[lead + size :]): support
        for context, lead, size, target, support in zip(contexts, *model.rules[1:], strict=True)
    }


def harmonic(count, seed):
    """Number, then case, each with a vowel that agrees with the stem's last."""
    chance, rows = random.Random(seed), []
    for _ in range(count):
        stem = "".join(chance.choice("kmstv") + chance.choice("aoei") for _ in range(2)) + chance.choice("kmz")
        vowel, (number, plural), (case, ending) = (
            "a" if stem[3] in "ao" else "e",
            chance.choice([("SG", ""), ("PL", "l_r"), ("DU", "k_"), ("TRI", "_sht")]),
            chance.choice([("LOC", "d_"), ("ABL", "d_n"), ("DAT", "y_"), ("INS", "p_l")]),
        )
        rows.append((stem, stem + (plural + ending).replace("_", vowel), f"N;{number};{case}"))
    return rows


@pytest.fixture(scope="module")
def learnt():
    return Inflector().fit([row for row in harmonic(400, 0) if row[2] != "N;PL;ABL"])


def test_astra_rules_and_matching_are_the_reference(backend):
    pairs = random_pairs(0, 80)
    inflector = Inflector("astra", guard=False, backend=backend).fit(pairs)
    rules = rules_of(inflector)
    assert rules == reference.atomic_rules(pairs)
    merits = [(len(before + old + after), support) for (before, old, _, after), support in rules.items()]
    assert merits == sorted(merits, reverse=True)
    unseen = sorted({lemma + "c" for lemma, _ in random_pairs(1, 80)} - dict(pairs).keys())
    assert inflector.inflect(unseen) == [reference.apply_rules(rules, lemma) for lemma in unseen]


def test_the_papers_example():
    inflector = Inflector("astra").fit([("dob", "ledobott")])
    rules = rules_of(inflector)
    assert (len(rules), len({before + old + after for before, old, _, after in rules})) == (10, 9)
    assert inflector.inflect(["dob", "lob", "a$#b"]) == ["ledobott", "lelobott", "lea$#bott"]
    assert inflector.best(["lob"], k=1) == [[("lelobott", 0.6, "$ → $le / _; # → ott# / ob _")]]
    assert Inflector("astra", max_rules=1).fit([("dob", "ledobott")]).inflect(["lob"]) == ["lobott"]


def test_a_stray_prefix_rule_does_not_fire_on_every_word():
    pairs = [(word, word + "s") for word in ("cat", "dog", "pig", "hen")] + [("ox", "theoxs")]
    assert Inflector("astra").fit(pairs).inflect(["bat"]) == ["bats"]
    assert Inflector("astra", guard=False).fit(pairs).inflect(["bat"]) == ["thebats"]


def test_common_inner_changes_do_not_excuse_a_stray_one():
    pairs = [("toroto", "turutos"), ("pamina", "pamenas"), ("kalaka", "kalakas"), ("sapalo", "sapelos")]
    assert Inflector("astra").fit(pairs).inflect(["dal"]) == ["dals"]


def test_sorting_3000_letters():
    chance = random.Random(0)

    def noise(length):
        return "".join(chance.choices(string.ascii_lowercase, k=length))

    # Three noisy copies of each swap, since a pair whose noise repeats its core gives no core rule.
    swaps = [(a, b, noise(10), noise(10)) for a, b in combinations(string.ascii_lowercase, 2) for _ in range(3)]
    inflector = Inflector("astra", max_length=3000).fit(
        [(left + b + a + right, left + a + b + right) for a, b, left, right in swaps]
    )
    word = start = noise(3000)
    while (after := inflector.inflect([word])[0]) != word:
        word = after
    assert list(word) == sorted(start)


def test_tasr_is_the_longest_suffix_rule(backend):
    pairs = [
        (lemma, lemma[:-1] + "ies" if lemma.endswith("cb") else lemma + "s" * (1 + lemma.endswith("aa")))
        for lemma, _ in random_pairs(2, 150)
    ]
    plain, unseen = (
        reference.LongestSuffix(pairs),
        [lemma + end for lemma in ("x", "xa", "xc", "abc") for end in ("a", "b", "c", "x", "cb")],
    )
    assert Inflector("tasr", backend=backend).fit(pairs).inflect(unseen) == list(map(plain.inflect, unseen))
    assert list(rules_of(Inflector("tasr").fit([("try", "tried")]))) == [("", "y#", "ied#", "")]


def test_the_hidden_layer(backend):
    numbers = np.random.default_rng(0)
    table, base, gates = (numbers.integers(-300, 300, (count, 128)).astype(np.int16) for count in (50, 3, 3))
    rows, owners, live = (
        numbers.integers(0, 50, (7, 9)).astype(np.int32),
        numbers.integers(0, 3, 9).astype(np.int32),
        np.arange(9) != 4,
    )
    found = backend.call(transducer.hidden_layer, table, rows, base, gates, owners, live)
    for (state, unit), value in np.ndenumerate(found):
        total = max(int(base[owners[state], unit]) + sum(int(table[row, unit]) for row in rows[:, state]), 0)
        assert value == min(max(total * int(gates[owners[state], unit]) // 1024, -255), 255) * live[state]


@pytest.mark.parametrize("states", [1, 255, 257])
def test_hashed_groups_of_features(backend, states):
    values, groups = np.random.default_rng(0).integers(0, 500, (6, states), np.int32), ((0, 1), (5, 2, 3), (4,))
    assert backend.call(transducer.hash_groups, values, groups=groups).tolist() == [
        [reference.group_hash(column, number, transducer.HASHED) for column in values[list(rows)].T.tolist()]
        for number, rows in enumerate(groups)
    ]


def test_edit_ngrams_are_kneser_ney(backend, monkeypatch):
    monkeypatch.setattr(ngrams, "FEWEST_EXAMPLES", 20)
    chance, bundles = random.Random(0), np.repeat([0, 1, 2], [40, 19, 20])
    taught = ["".join(chance.choices("abc", k=chance.randint(1, 8))) for _ in bundles]
    asked = [*taught[:6], "abd", "d", "cabbacabcabb", "aaaa"]
    words, roots = encode(taught + asked).words, np.arange(len(asked)) % 2 * 2
    model = ngrams.EditNgrams.fit(words.part(0, len(taught)).marked(), bundles, 3)
    assert model.covered.tolist() == [True, False, True]
    expected = [
        reference.kneser_ney(np.array(taught)[bundles == root], word, 5, 0.9, 0.01)
        for word, root in zip(asked, roots, strict=True)
    ]
    found = model.log_probabilities(words.part(len(taught), len(words)).marked(), roots, backend)
    assert found.tolist() == pytest.approx(expected)


def test_ngrams_choose_again_where_the_network_is_in_doubt(monkeypatch, tmp_path):
    pairs = list(dict(row[:2] for row in harmonic(16_000, 3) if row[2] == "N;PL;LOC").items())
    (lemmas, forms), path = zip(*pairs[600:], strict=True), tmp_path / "model"
    brief = [Inflector(updates=3, seed=seed) for seed in range(3)]  # too little training for the network alone
    found = [inflector.fit(pairs[:600]).inflect(lemmas) for inflector in brief]
    brief[0].save(path)
    assert [options[0].form for options in morphgpu.load(path).best(lemmas, k=2)] == found[0]
    monkeypatch.setattr(ngrams, "FEWEST_EXAMPLES", 601)
    alone = [inflector.fit(pairs[:600]).inflect(lemmas) for inflector in brief]
    assert 3 * (np.array(found) != forms).sum() < (np.array(alone) != forms).sum()


def test_the_default_learns_harmony_and_combines_tags(learnt, caplog):
    lemmas, forms, tags = zip(*harmonic(400, 1), strict=True)
    with caplog.at_level(logging.WARNING, "morphgpu"):
        right = np.array(learnt.inflect(lemmas, tags)) == forms
    unseen = np.array(tags) == "N;PL;ABL"
    assert right[~unseen].mean() > 0.97
    assert right[unseen].mean() > 0.6
    assert f"{unseen.sum()} of 400 queries have tags never seen" in caplog.text


def test_the_default_decodes_alike_on_every_backend(backend, learnt, tmp_path):
    learnt.save(tmp_path / "model")
    loaded, (lemmas, _, tags) = morphgpu.load(tmp_path / "model", backend=backend), zip(*harmonic(8, 2), strict=True)
    assert loaded.inflect(lemmas, tags) == learnt.inflect(lemmas, tags)
    assert loaded.best(lemmas, tags, k=3) == learnt.best(lemmas, tags, k=3)


def test_alternatives_and_explanations(learnt):
    (options,) = learnt.best(["tamaz"], "N;PL;LOC", k=4)
    assert options[0][::2] == ("tamazlarda", "copy tamaz; insert larda")
    assert len({option.form for option in options}) == 4
    assert [option.score for option in options] == sorted((option.score for option in options), reverse=True)
    assert 0.5 < sum(option.score for option in options) <= 1.001
    (options,) = Inflector("astra").fit([("cat", "cats"), ("box", "boxes"), ("dog", "dogs")]).best(["fox"], k=3)
    assert [option.form for option in options] == ["foxes", "foxs"]


@pytest.mark.parametrize("method", ["transducer", "astra", "tasr"])
def test_every_method(method, tmp_path):
    rows = [(word, word + "ed", "V;PST") for word in ("walk", "jump", "paint", "wash", "kill", "open", "a $#")]
    rows += [(word, word + "s", "V;PRS;NOM(3,SG)") for word in ("walk", "jump", "paint")]
    rows += [("go", "went", "V;PST"), ("dream", "dreamt", "V;PST"), ("dream", "dreamed", "PST;V")]
    inflector = Inflector(method).fit(rows)
    lemmas, tags = ["go", "a $#", "жωalk", "Zoë ump", "x"], ["PST;V", "V;PST", "V;PST", "NOM(SG,3);V;PRS", "NEW"]
    found = inflector.inflect(lemmas, tags)
    assert found[:4] == ["went", "a $#ed", "жωalked", "Zoë umps"]
    assert [option.form for option in inflector.best(["dream"], "V;PST", k=2)[0]] == ["dreamt", "dreamed"]
    assert inflector.inflect([]) == []
    inflector.save(tmp_path / "a")
    Inflector(method, threads=1).fit(rows).save(tmp_path / "b")
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes()
    assert morphgpu.load(tmp_path / "a").inflect(lemmas, tags) == found
    lemmatiser = Inflector(method, reverse=True).fit(rows)
    assert lemmatiser.inflect(["went", "talked"], "V;PST") == lemmatiser.inflect(["went", "talked"]) == ["go", "talk"]


@pytest.mark.parametrize("method", ["transducer", "astra", "tasr"])
def test_examples_with_no_change(method):
    assert Inflector(method).fit([("sheep", "sheep")]).inflect(["deer"]) == ["deer"]


def test_nested_tags():
    assert parse_bundle("ADJ;DAT(PL;LGSPEC2)") == parse_bundle(" DAT(LGSPEC2,PL) ;ADJ") == ("ADJ", "DAT(LGSPEC2,PL)")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Inflector().inflect(["a"]), "call fit"),
        (lambda: Inflector().fit([]), "no examples"),
        (lambda: Inflector().fit([("a", "b"), ("a",)]), "position 1"),
        (lambda: Inflector("tasr").fit([("a" * 129, "b")]), "limit is 128"),
        (lambda: Inflector("tasr").fit([("a", "b")]).inflect(["a", "b"], ["X"]), "2 words but 1 tags"),
        (lambda: Inflector("tasr").fit([("a", "b")]).inflect("a"), "one string"),
    ],
)
def test_misuse(call, message):
    with pytest.raises(InputError, match=message):
        call()
