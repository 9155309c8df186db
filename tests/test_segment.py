"""The default segmenters and Pérez's, through the Python interface."""

import logging
import random

import morfessor
import numpy as np
import pytest
from tokenizers import Tokenizer

import morphgpu
from morphgpu import InputError, Segmenter, corpora

from .reference import segmentation as reference

TEST = [(word, morphs.split()) for word, morphs in corpora.pairs("perez.test.tsv")]
ODD = ["L'eau", "e-mail", "B52s", "ñandu\u0301es", "\u0301a", "Ωμέγα", "a", "two words", "x" * 128, "👩‍👩‍👧s"]


def invented_language(count, seed=0):
    """Stems with up to three suffixes."""
    chance, slots = random.Random(seed), [["", "lar", "mush"], ["", "im", "un"], ["", "dek", "tan", "ye"]]
    stems = [
        "".join(chance.choice("bdfgkprstvz") + chance.choice("aeiou") for _ in range(2)) + chance.choice("kptz")
        for _ in range(count // 6)
    ]
    found = (list(filter(None, [chance.choice(stems), *map(chance.choice, slots)])) for _ in range(count))
    return {"".join(morphs): morphs for morphs in found}


@pytest.fixture(scope="module")
def taught(divided):
    return Segmenter().fit([word for word, _ in TEST], divided)


@pytest.mark.parametrize("positions", [True, False])
def test_perez_fitness_is_the_reference(backend, positions):
    examples = [
        ["gat", "it", "o", "s"],
        ["gat", "a"],
        ["com", "er"],
        ["sol"],
        ["re", "com", "er", "a"],
        ["gat", "o", "s"],
    ]
    segmenter = Segmenter("perez", positions=positions, backend=backend).fit(None, examples)
    for word in ("gatera", "sol"):
        expected = [
            reference.perez_fitness(word, spans, examples, positions) for spans in reference.divisions(len(word))
        ]
        np.testing.assert_allclose(np.concatenate(list(segmenter.segmentations(word).scores())), expected, atol=1e-6)
        assert [score for _, score in segmenter.best([word], k=4)[0]] == pytest.approx(
            sorted(expected)[::-1][:4], abs=1e-6
        )
        assert len(segmenter.ties([word])[0]) == sum(score > max(expected) - 1e-6 for score in expected)


@pytest.mark.parametrize(
    ("positions", "leak", "expected"), [(False, False, (3, 23)), (True, True, (36, 14)), (True, False, (15, 7))]
)
def test_the_three_settings_of_the_thesis(divided, positions, leak, expected):
    examples = divided * 35 + TEST * 34 if leak else divided
    ties = Segmenter("perez", language="es", positions=positions).fit(None, examples).ties(dict(TEST).keys())
    right = [len(tied) for tied, (_, gold) in zip(ties, TEST, strict=True) if gold in [morphs for morphs, _ in tied]]
    assert (right.count(1), len(right) - right.count(1)) == expected


def test_the_genetic_search_finds_the_optimum_alike_everywhere(backend, divided):
    words = ["gatotes", "taxis", "beben", "a", "de"]
    exact, genetic, plain = (
        Segmenter(method, backend=own, **options).fit(None, divided[:8])
        for method, own, options in [
            ("perez", "numpy", {}),
            ("perez-genetic", backend, {"population": 40}),
            ("perez-genetic", "numpy", {"population": 40}),
        ]
    )
    found = genetic.segment(words)
    assert all(morphs in [tie.morphs for tie in ties] for morphs, ties in zip(found, exact.ties(words), strict=True))
    assert found == plain.segment(words)
    assert genetic.history[-1] == pytest.approx(plain.history[-1])
    assert (np.diff(genetic.history) >= 0).all()


def test_a_words_genetic_result_ignores_the_rest_of_the_list(divided):
    segmenter = Segmenter("perez-genetic", population=4, generations=2).fit(None, divided[:20])
    words = [word for word, _ in TEST]
    assert segmenter.segment(words)[:9] == [segmenter.segment([word])[0] for word in words[:9]]


def test_all_divisions_stream_for_31_symbols_and_no_more(divided):
    segmenter = Segmenter("perez").fit(None, divided[:5])
    divisions = segmenter.segmentations("a" * 31)
    assert (len(divisions), len(next(divisions.scores()))) == (2**30, 2**20)
    with pytest.raises(InputError, match="over 31"):
        segmenter.segmentations("a" * 32)
    listed = list(segmenter.segmentations("Gatos"))
    assert len({tuple(morphs) for morphs, _ in listed}) == 16
    assert listed[0].score == segmenter.best(["Gatos"], k=1)[0][0].score


def test_the_defaults_agree_on_every_backend(backend):
    gold = {word: morphs for word, morphs in invented_language(400).items() if len(word) <= 8}
    for examples in (None, list(gold.items())[:20]):
        options = {} if examples is None else {"iterations": 5}
        found, expected = (
            Segmenter(backend=own, **options).fit(gold.keys(), examples).best(gold.keys(), k=2)
            for own in (backend, "numpy")
        )
        assert [[morphs for morphs, _ in row] for row in found] == [[morphs for morphs, _ in row] for row in expected]


def test_the_defaults_learn_an_agglutinative_language_from_1000_words():
    gold = invented_language(1100)
    words, examples = list(gold), list(gold.items())[:30]

    def share(segmenter):
        return np.mean([found == gold[word] for word, found in zip(words, segmenter.segment(words), strict=True)])

    assert share(Segmenter().fit(words)) > 0.8
    assert share(Segmenter().fit(words, examples)) > 0.95


def test_prefixes_are_treated_as_mirrored_suffixes():
    words = list(invented_language(600))
    forwards = Segmenter(affixes="suffixes").fit(words).segment(words)
    backwards = [word[::-1] for word in words]
    assert [
        [morph[::-1] for morph in morphs[::-1]] for morphs in Segmenter().fit(backwards).segment(backwards)
    ] == forwards


def test_fineness_and_counts(spanish):
    words = spanish[:1500]
    morphs = [sum(map(len, Segmenter(fineness=value).fit(words).segment(words))) for value in (-1, 0, 1)]
    assert morphs[0] < morphs[1] < morphs[2]
    counted = [
        Segmenter().fit({word: scale * (1 + len(word)) for word in words}).segment(words) for scale in (1, 10**12)
    ]
    assert counted[0] == counted[1]


def test_the_taught_default_beats_perez_on_unseen_words(taught):
    assert (
        sum(found == gold for found, (_, gold) in zip(taught.segment([word for word, _ in TEST]), TEST, strict=True))
        > 25
    )


def test_taught_words_come_back_as_taught(divided):
    segmenter = Segmenter().fit(
        None, [*divided[:50], "ga-tit-os", ("unlockable", [["un", "lockable"], ["unlock", "able"]])]
    )
    assert segmenter.segment(["GATITOS", "unlockable"]) == [["GA", "TIT", "OS"], ["unlock", "able"]]
    assert segmenter.segment([word for word, _ in divided[1:50]]) == [morphs for _, morphs in divided[1:50]]
    assert ["un", "lockable"] in [morphs for morphs, _ in segmenter.best(["unlockable"], k=3)[0]]


def test_examples_that_do_not_spell_their_words_are_reported(caplog):
    examples = [("cats", "cat s"), ("mice", ["mouse", "s"]), ("e\u0301s", ["e", "\u0301s"])]
    with caplog.at_level(logging.WARNING, "morphgpu"):
        segmenter = Segmenter().fit(None, examples)
    assert segmenter.skipped_examples == [1, 2]
    assert "left out 2 of 3" in caplog.text
    assert Segmenter().fit(None, [("e-mails", "e-mail s")]).examples == [["e-mail", "s"]]


def test_probabilities_agree_with_each_other(taught):
    divisions = list(taught.segmentations("perritas"))
    assert sum(score for _, score in divisions) == pytest.approx(1, abs=1e-5)
    best = taught.best(["perritas"], k=3)[0]
    assert [morphs for morphs, _ in best] == [morphs for morphs, _ in divisions[:3]]
    cuts = [
        sum(score for morphs, score in divisions if cut in np.cumsum(list(map(len, morphs)))) for cut in range(1, 8)
    ]
    assert taught.boundary_probabilities(["perritas"])[0] == pytest.approx(cuts, abs=1e-5)
    chosen = np.cumsum(list(map(len, best[0].morphs)))[:-1]
    assert taught.confidences(["perritas"])[0] == pytest.approx([cuts[cut - 1] for cut in chosen], abs=1e-5)


def test_the_least_certain_words_are_untaught_and_doubtful(taught):
    words = ["gatitos", *(word for word, _ in TEST)]
    doubt = {
        word: sum(min(p, 1 - p) for p in own)
        for word, own in zip(words, taught.boundary_probabilities(words), strict=True)
    }
    assert taught.least_certain(words, k=99) == sorted(words[1:], key=lambda word: -doubt[word])


@pytest.mark.parametrize("method", ["crf", "lexicon", "perez", "perez-genetic", "harris", "kazakov", "gelbukh"])
def test_every_method_joins_to_the_word_and_survives_saving(method, divided, spanish, tmp_path):
    options = {
        "gelbukh": {"generations": 5, "prefixes": True},
        "perez-genetic": {"generations": 3, "population": 8},
    }.get(method, {})
    examples = divided[:30] if method in ("crf", "perez", "perez-genetic") else None
    first, second = (Segmenter(method, threads=threads, **options).fit(spanish[:3000], examples) for threads in (1, 2))
    words = [*ODD, *spanish[2990:3010]]
    found = first.segment(words)
    assert list(map("".join, found)) == words
    assert all(morph and morph[0] != "\u0301" for morphs in found for morph in morphs[1:])
    assert first.segment([]) == first.best([], k=2) == []
    first.save(tmp_path / "a")
    second.save(tmp_path / "b")
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes()
    loaded = morphgpu.load(tmp_path / "a")
    assert loaded.segment(words) == found
    if method != "perez-genetic":
        assert [row[0].morphs for row in loaded.best(words[:7], k=2)] == found[:7]


@pytest.mark.parametrize("method", ["lexicon", "harris", "kazakov", "gelbukh"])
@pytest.mark.parametrize("words", [[], ["a"], ["casa", "perro"]])
def test_a_tiny_list_gives_whole_words_and_says_why(method, words, caplog):
    with caplog.at_level(logging.WARNING, "morphgpu"):
        assert Segmenter(method).fit(words).segment([*words, "otros"]) == [[word] for word in [*words, "otros"]]
    assert "too small" in caplog.text


def test_running_text_comes_back_exactly(taught):
    text = "¡Los  GATITOS,\r\n\tcomi\u0301an 3 veces… " + "z" * 300 + " l'eau@x"
    marked = taught.segment_text(text)
    assert "GAT@@IT@@O@@S," in marked
    assert marked.replace("@@", "") == text
    with pytest.raises(InputError, match="line 2.*marker"):
        taught.segment_text("a\nb@@c")


def test_exports_open_in_the_real_libraries(tmp_path):
    words = list(invented_language(1100))
    segmenter = Segmenter().fit(words)
    found = segmenter.segment(words)
    segmenter.export_tokenizer(tmp_path / "tokenizer.json", words)
    tokenizer = Tokenizer.from_file(str(tmp_path / "tokenizer.json")).compile()
    pieces = [[piece.lstrip("▁") for piece in tokenizer.decode_tokens(tokenizer.encode(word).ids)] for word in words]
    assert np.mean([own == morphs for own, morphs in zip(pieces, found, strict=True)]) > 0.9
    assert tokenizer.decode(tokenizer.encode("kaz tuk").ids) == "kaz tuk"
    segmenter.export_morfessor(tmp_path / "model.txt", dict.fromkeys(words, 3))
    rows = list(morfessor.MorfessorIO("utf-8").read_segmentation_file(str(tmp_path / "model.txt")))
    assert [(count, list(morphs)) for count, _, morphs in rows] == [(3, morphs) for morphs in found]
    morfessor.BaselineModel().load_segmentations(rows)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Segmenter().segment(["a"]), "call fit"),
        (lambda: Segmenter("perez").fit(["a"]), "needs examples"),
        (lambda: Segmenter("harris").fit(["a"], ["a-b"]), "leave out the examples"),
        (lambda: Segmenter("harris", speed=3), "no option speed"),
        (lambda: Segmenter("kazakov", mutation=2), "from 0 to 1"),
        (lambda: Segmenter().fit("word"), "one string"),
        (lambda: Segmenter().fit(None, ["a-b", None]), "position 1"),
        (lambda: Segmenter("harris").fit(["a"]).confidences(["a"]), "no probabilities"),
    ],
)
def test_misuse(call, message):
    with pytest.raises(InputError, match=message):
        call()
