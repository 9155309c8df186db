"""ASTRA and TASR."""

import random
import string
from itertools import combinations

from hypothesis import given
from hypothesis import strategies as st

from morphgpu import Inflector
from morphgpu.base.model import fitted_state
from morphgpu.text.symbols import decode

from ..reference import inflection as reference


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
    model = fitted_state(inflector).model
    alphabet = ["$", "#", *fitted_state(inflector).alphabet]
    contexts, targets = decode(model.trie.spell(model.rules.contexts), alphabet), decode(model.targets, alphabet)
    return {
        (context[:lead], context[lead : lead + size], targets[target], context[lead + size :]): support
        for context, lead, size, target, support in zip(contexts, *model.rules[1:], strict=True)
    }


def test_astra_rules_and_matching_are_the_reference(backend):
    pairs = random_pairs(0, 80)
    inflector = Inflector("astra", guard=False, backend=backend).fit(pairs)
    rules = rules_of(inflector)
    assert rules == reference.atomic_rules(pairs)
    merits = [(len(before + old + after), support) for (before, old, _, after), support in rules.items()]
    assert merits == sorted(merits, reverse=True)
    unseen = sorted({lemma + "c" for lemma, _ in random_pairs(1, 80)} - dict(pairs).keys())
    assert inflector.inflect(unseen) == [reference.apply_rules(rules, lemma) for lemma in unseen]


@given(st.dictionaries(st.text("abc", min_size=1, max_size=5), st.text("abc", min_size=1, max_size=7), min_size=1))
def test_astra_learns_the_atomic_rules_of_any_pairs(forms):
    pairs = list(forms.items())
    assert rules_of(Inflector("astra", guard=False).fit(pairs)) == reference.atomic_rules(pairs)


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


def test_sorting_letters():
    chance = random.Random(0)

    def noise(length):
        return "".join(chance.choices(string.ascii_lowercase, k=length))

    # Three noisy copies of each swap, since a pair whose noise repeats its core gives no core rule.
    swaps = [(a, b, noise(10), noise(10)) for a, b in combinations(string.ascii_lowercase, 2) for _ in range(3)]
    inflector = Inflector("astra", max_length=500).fit(
        [(left + b + a + right, left + a + b + right) for a, b, left, right in swaps]
    )
    word = start = noise(500)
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


def test_astra_puts_an_infix_after_a_first_consonant_that_it_has_seen_there():
    stems = ["sulat", "basa", "takbo", "kain", "lakad", "bili", "tawag", "sayaw"]
    inflector = Inflector("astra").fit([(stem, stem[0] + "um" + stem[1:]) for stem in stems])
    assert inflector.inflect(["sigaw", "kuha", "tulala", "lipad"]) == ["sumigaw", "kumuha", "tumulala", "lumipad"]
