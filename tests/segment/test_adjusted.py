"""Word frequencies, known morphs, whole words, and a few corrections."""

import random
from collections import Counter
from functools import cache
from itertools import accumulate

import numpy as np
import pytest

import morphgpu
from morphgpu import InputError, Segmenter
from morphgpu.core.ragged import Ragged
from morphgpu.segment import frequency

from ..made_up import invented_language

LANGUAGE = invented_language(2500)
WORDS = list(LANGUAGE)
STEM = "fokazut"
LOOK_ALIKE = STEM + "lar"  # a word of one morph that ends like a plural
COUNTS = dict.fromkeys(WORDS, 10) | {LOOK_ALIKE: 10**6}


@cache
def unsupervised():
    return Segmenter().fit([*WORDS, LOOK_ALIKE])


def test_support_against_a_plain_count():
    chance = random.Random(0)
    words = list({"".join(chance.choices("ab", k=chance.randint(1, 6))): 0 for _ in range(60)})
    counts = [chance.randint(1, 99) for _ in words]
    ends = [[chance.random() < 0.4 for _ in word[1:]] + [True] for word in words]

    def support(word, size):
        return sum(
            count
            for other, count, own_ends in zip(words, counts, ends, strict=True)
            if other[:size] == word[:size] and own_ends[size - 1] and other[: size + 1] != word[: size + 1]
        )

    found = frequency._support(Ragged.from_keys(words), np.array(counts, float), np.concatenate(ends))
    inside = np.delete(found, np.array(list(accumulate(map(len, words)))) - 1)
    assert inside.tolist() == [support(word, size) for word in words for size in range(1, len(word))]


def test_a_common_word_is_not_built_on_a_rare_stem(backend, tmp_path):
    assert unsupervised().segment([LOOK_ALIKE]) == [[STEM, "lar"]]
    Segmenter().fit(COUNTS).save(tmp_path / "model")
    loaded = morphgpu.load(tmp_path / "model", backend=backend)
    words = [LOOK_ALIKE, "gabutlar", "tomuplar"]
    assert loaded.segment(words) == [[LOOK_ALIKE], ["gabut", "lar"], ["tomup", "lar"]]
    assert loaded.best(words, k=2) == morphgpu.load(tmp_path / "model").best(words, k=2)


def test_it_is_built_of_common_parts():
    counts = COUNTS | {STEM + "dek": 10**6, STEM + "im": 10**6, "tomuplar": 10**6}
    assert Segmenter().fit(counts).segment([LOOK_ALIKE]) == [[STEM, "lar"]]


@pytest.mark.parametrize("words", [dict.fromkeys(COUNTS, 7), dict.fromkeys(COUNTS, 0), dict.fromkeys(COUNTS)])
def test_equal_counts_change_nothing(words, tmp_path):
    Segmenter().fit(words).save(tmp_path / "counted")
    unsupervised().save(tmp_path / "plain")
    assert (tmp_path / "counted").read_bytes() == (tmp_path / "plain").read_bytes()


def test_counts_come_from_a_list_or_a_text_but_not_from_repeats(shell):
    counted = shell.write("counts.tsv", "".join(f"{word}\t{count}\n" for word, count in COUNTS.items()))
    assert shell("segment", counted)[-1] == [LOOK_ALIKE, LOOK_ALIKE]
    assert Segmenter().fit(morphgpu.read_words(shell.folder / counted)).segment([LOOK_ALIKE]) == [[LOOK_ALIKE]]
    tokens = WORDS + [LOOK_ALIKE] * 20_000
    assert shell("segment", "-", stdin="\n".join(tokens))[-1] == [LOOK_ALIKE, f"{STEM} lar"]
    assert shell("segment", "-", "--text", stdin=" ".join(tokens))[0][0].endswith(f" {LOOK_ALIKE}")


def test_known_morphs_and_whole_words_on_every_backend(backend, tmp_path):
    Segmenter(known=["fok", "-azutlar", "senizlar"], whole=["TOMUPLAR"]).fit(WORDS).save(tmp_path / "model")
    segmenter = morphgpu.load(tmp_path / "model", backend=backend)
    words = [LOOK_ALIKE, "senizlar", "Tomuplar", "gabutlar"]
    assert segmenter.segment(words) == [["fok", "azutlar"], ["senizlar"], ["Tomuplar"], ["gabut", "lar"]]
    assert segmenter.best(["tomuplar"], k=3) == [[(["tomuplar"], 1.0)]]
    assert segmenter.boundary_probabilities(["tomuplar"]) == [[0] * 7]


@pytest.mark.parametrize(
    ("known", "morphs"),
    [
        ("xyzwq", "xyzwq"),
        ("xyzwq-", "xyzwq"),
        ("-xyzwq", None),
        ("=qwzyx", "qwzyx"),
        ("qwzyx-", None),
        ("-qwzyx-", None),
    ],
)
def test_a_hyphen_says_where_a_morph_stands(known, morphs):
    def probabilities(**params):
        segmenter = morphgpu.Segmenter(**params).fit(WORDS[:300])
        return Counter({" ".join(morphs): score for morphs, score in segmenter.segmentations("xyzwqqwzyx")})

    gain = probabilities(known=[known])["xyzwq qwzyx"] / probabilities()["xyzwq qwzyx"]
    assert gain > 2 if morphs else gain == pytest.approx(1)


@pytest.mark.parametrize("method", ["crf", "harris", "kazakov", "gelbukh", "perez", "perez-genetic"])
def test_whole_words_with_every_method(method):
    options = {"generations": 5} if method in ("kazakov", "gelbukh", "perez-genetic") else {}
    examples = list(LANGUAGE.items())[:40] if method.startswith(("crf", "perez")) else None
    segmenter = Segmenter(method, **options).fit(WORDS[:600], examples)
    before = segmenter.segment(WORDS[:60])
    row = next(row for row, morphs in enumerate(before) if len(morphs) > 1)
    segmenter.set_params(whole=iter([WORDS[row]]))
    assert segmenter.segment(WORDS[:60]) == [*before[:row], [WORDS[row]], *before[row + 1 :]]
    assert [found.morphs for found in segmenter.best([WORDS[row]], k=3)[0]] == [[WORDS[row]]]
    assert max(segmenter.segmentations(WORDS[row]), key=lambda found: found.score).morphs == [WORDS[row]]
    assert segmenter.set_params(whole=None).segment(WORDS[:60]) == before


def test_a_word_that_known_morphs_spell_has_no_others_unless_it_is_whole():
    segmenter = Segmenter(known=["gab", "-utl", "-ar"]).fit(WORDS)
    assert segmenter.best(["gabutlar"], k=2) == [[(["gab", "utl", "ar"], 1.0)]]
    assert segmenter.set_params(whole=["gabutlar"]).best(["gabutlar"], k=2) == [[(["gabutlar"], 1.0)]]


def test_an_example_outranks_a_known_morph():
    segmenter = Segmenter(known=[STEM, LOOK_ALIKE]).fit(WORDS[:300], ["fok-azutlar"])
    assert segmenter.segment([LOOK_ALIKE]) == [["fok", "azutlar"]]
    with pytest.raises(InputError, match="default method"):
        Segmenter("harris", known=["lar"])


def test_the_flags_work_with_a_saved_model(shell):
    unsupervised().save(shell.folder / "model")
    flags = "--known", shell.write("known.txt", "fok\n-azutlar\n"), "--whole", shell.write("whole.txt", "senizlar\n")
    expected = [[LOOK_ALIKE, "fok azutlar"], ["senizlar", "senizlar"]]
    words = f"{LOOK_ALIKE}\nsenizlar\n"
    assert shell("segment", "-", "--model", "model", *flags, "--save", "again", stdin=words) == expected
    assert shell("segment", "-", "--model", "again", stdin=words) == expected
    assert shell("segment", "-", "--model", "again", "--all", stdin="senizlar")[0] == [
        "senizlar",
        "senizlar",
        "1.000000",
    ]


@pytest.mark.parametrize("split_examples", [0, 2])
def test_a_few_corrections_do_not_overturn_the_model(split_examples):
    lessons = [(word, [word]) for word in WORDS if len(LANGUAGE[word]) == 2][:11]
    lessons += [(word, morphs) for word, morphs in LANGUAGE.items() if len(morphs) == 3][:split_examples]
    taught = Segmenter().fit(WORDS, lessons)
    assert taught.segment([word for word, _ in lessons]) == [morphs for _, morphs in lessons]
    assert taught.score(LANGUAGE) > unsupervised().score(LANGUAGE) - 0.1
