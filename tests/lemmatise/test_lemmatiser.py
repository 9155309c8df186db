import gzip
import random
import select
import unicodedata
from functools import cache

import conllu
import numpy as np
import pytest
from scipy.optimize import approx_fprime

import morphgpu
from morphgpu import InputError, Lemmatiser
from morphgpu.lemmatise import model, training

from ..made_up import invented_treebank, random_words

TRAIN, TEST = invented_treebank(300, 0), invented_treebank(100, 1)


@cache
def trained():
    return Lemmatiser().fit(TRAIN)


def accuracy(lemmatiser, sentences, token=lambda lemma, form, tags: form):
    found = lemmatiser.lemmatise([[token(*row) for row in sentence] for sentence in sentences])
    return np.mean(np.concatenate(found) == [lemma for sentence in sentences for lemma, _, _ in sentence])


def test_new_words_are_lemmatised_with_all_their_tags_or_some_or_none():
    assert accuracy(trained(), TEST) > 0.98
    assert accuracy(trained(), TEST, lambda _, form, tags: (form, tags.split(";")[0])) > 0.98
    assert accuracy(trained(), TEST, lambda _, form, tags: (form, tags)) > 0.99
    assert accuracy(trained(), TEST, lambda _, form, tags: (form, "an unknown tag")) == accuracy(trained(), TEST)


def test_the_neighbours_or_the_tags_choose_between_a_forms_lemmas():
    assert trained().lemmatise([["Sediz", "ol", "basam", "ol", "."]])[0][1::2] == ["o", "olmak"]
    assert trained().lemmatise([["Sediz", ("ol", "VERB"), "basam", ("ol", "PRON"), "."]])[0][1::2] == ["olmak", "o"]


def test_a_name_keeps_its_capital_and_an_opener_does_not():
    assert trained().lemmatise([["“", "Basamlar", "Vudemo", "SEDIZDA"]])[0][1:3] == ["basam", "Vudemo"]


@pytest.mark.parametrize("direction", [1, -1], ids=["suffixes", "prefixes"])
def test_chains_of_affixes_that_no_example_has(direction):
    chance = random.Random(0)
    slots = [["", *slot.split()] for slot in ("lar ken mus", "im un nyi", "de ten ye", "ki mo zu", "sha wo")]
    stems = random_words(0, 700, "bcfgpvaeiou", [4, 5, 6])
    endings = ["".join(map(chance.choice, slots)) for _ in stems]
    rows = [(stem[::direction], (stem + ending)[::direction], "") for stem, ending in zip(stems, endings, strict=True)]
    new = [[row] for row, ending in zip(rows, endings, strict=True) if ending not in endings[:400]]
    assert len(new) > 100
    assert accuracy(Lemmatiser().fit(rows[:400]), new) > 0.9


@pytest.mark.parametrize(("common", "slip"), [("a", "az"), ("az", "a")])
def test_a_forms_commoner_lemma_wins(common, slip):
    assert Lemmatiser().fit([(slip, "a"), *[(common, "a")] * 30, ("az", "az")]).lemmatise([["a"]]) == [[common]]


def test_a_dictionary_favours_lemmas_that_exist():
    rows = [("bake", "baked"), ("like", "liked"), ("walk", "walked"), ("jump", "jumped"), ("kick", "kicked")]
    for lemma in "smok", "smoke":
        listed = [lemma, *dict(rows)]
        assert Lemmatiser().fit(rows, dictionary=listed).lemmatise([["smoked"]]) == [[lemma]]


def test_one_example_is_enough_and_any_token_has_a_lemma():
    tokens = ["dogs", "İ", "ß", "\0", "x" * 5000, "😀", "a b", "_"]
    (lemmas,) = Lemmatiser().fit([("cat", "cats")]).lemmatise([tokens])
    assert len(lemmas) == len(tokens) and all(lemmas)
    assert trained().lemmatise([]) == []
    assert trained().lemmatise([[], ["."], []]) == [[], ["."], []]


def test_a_lemma_is_typed_as_its_form_is():
    lemmatiser = Lemmatiser().fit([("café", "cafés"), ("l'an", "l'ans"), ("dog", "dogs")])
    decomposed = unicodedata.normalize("NFD", "cafés")
    assert lemmatiser.lemmatise([[decomposed, "l’ans"]]) == [[decomposed[:-1], "l’an"]]


def test_a_sentence_has_the_same_lemmas_whatever_else_is_in_the_batch(monkeypatch):
    sentences = [[form for _, form, _ in sentence] for sentence in TEST]
    expected = trained().lemmatise(sentences)
    monkeypatch.setattr(model, "_TOKENS_PER_BATCH", 50)
    monkeypatch.setattr(model, "_TYPES_PER_TILE", 7)
    assert trained().lemmatise(sentences[::-1]) == expected[::-1]


def test_a_fit_gives_the_same_file_on_any_threads(tmp_path):
    for threads in 1, 3:
        Lemmatiser(threads=threads).fit(TRAIN[:60], dictionary={"basam": 3}).save(tmp_path / str(threads))
    assert (tmp_path / "1").read_bytes() == (tmp_path / "3").read_bytes()
    trained().save(tmp_path / "model")
    assert morphgpu.load(tmp_path / "model").lemmatise(TEST) == trained().lemmatise(TEST)


def test_the_gradient(monkeypatch):
    checked = []

    def check(loss, hessian_diagonal, _):
        chance = np.random.default_rng(0)
        point, direction = chance.normal(0, 0.02, (2, len(hessian_diagonal)))
        (slope,) = approx_fprime([-0.01], lambda step: loss(point + step * direction)[0], 0.02)
        checked.append(slope == pytest.approx(loss(point)[1] @ direction, rel=0.01))
        return point

    monkeypatch.setattr(training, "minimise", check)
    Lemmatiser().fit(TRAIN[:30])
    assert checked == [True, True]


@pytest.mark.parametrize(
    ("call", "problem"),
    [
        (lambda: Lemmatiser().fit([]), "no token has a lemma"),
        (lambda: Lemmatiser().fit([[("", "cats")]]), "no token has a lemma"),
        (lambda: Lemmatiser().fit([["a", "b", "c", "d"]]), r"give \(lemma, form\)"),
        (lambda: Lemmatiser().fit([[("cat", None)]]), "missing"),
        (lambda: Lemmatiser().fit("train.conllu"), "one string"),
        (lambda: trained().lemmatise(["The cats sat."]), "lemmatise_text"),
        (lambda: trained().lemmatise([["cats", ""]]), "empty"),
        (lambda: trained().lemmatise_text(["cats"]), "give a string"),
    ],
)
def test_mistakes_in_python(call, problem):
    with pytest.raises(InputError, match=problem):
        call()


def as_conllu(sentences):
    def row(number, lemma, form, tags):
        part, _, features = tags.partition(";")
        return f"{number}\t{form}\t{lemma}\t{part}\t_\t{features.replace(';', '|') or '_'}\t0\troot\t_\t_\n"

    return "".join(
        "".join(row(number, *token) for number, token in enumerate(sentence, 1)) + "\n" for sentence in sentences
    )


AWKWARD = """# newdoc id = a
# text = Basamlar ol, c\u0327\u00a0
1-2\tBasamlarol\t_\t_\t_\t_\t_\t_\t_\tSpaceAfter=No
1\tBasamlar\t{}\tNOUN\tx\tNumber=Plur\t0\troot\t_\t_
2\tol\t{}\tVERB\t_\t_\t1\tcop\t_\tNote=a\u200bb
2.1\tsedizdi\tkept\tVERB\t_\t_\t_\t_\t1:conj\t_
3\t#\t{}\tPUNCT\t_\t_\t1\tpunct\t_\t_ 

1\tSedig\u0306im\t{}\t_\t_\t_\t0\troot\t_\t_

"""  # noqa: W291
FILLED = AWKWARD.format("basam", "olmak", "#", "sedik")


@pytest.fixture
def saved(tmp_path):
    trained().save(tmp_path / "model")
    return "--model", "model"


@pytest.mark.parametrize(
    "encode",
    [
        str.encode,
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.rstrip("\n").encode("utf-16"),
    ],
)
def test_a_treebank_comes_back_byte_for_byte_but_for_its_lemmas(shell, saved, encode):
    shell.write("in.conllu", encode(AWKWARD.format("_", "wrong", "_", "_")))
    shell("lemmatise", "in.conllu", *saved, "-o", "out.conllu.gz")
    assert gzip.decompress((shell.folder / "out.conllu.gz").read_bytes()) == encode(FILLED)


def test_another_reader_finds_the_lemmas(shell, saved):
    shell("lemmatize", "-", *saved, stdin=AWKWARD.format(*"____"))
    first, second = sentences = conllu.parse(shell.out)
    assert [token["lemma"] for token in first] == ["_", "basam", "olmak", "kept", "#"]
    assert first.metadata["newdoc id"] == "a"
    assert trained().lemmatise(sentences) == [["basam", "olmak", "#"], [second[0]["lemma"]]]
    assert Lemmatiser().fit(conllu.parse(as_conllu(TRAIN))).lemmatise(TEST) == trained().lemmatise(TEST)


def test_from_a_treebank_to_a_score(shell):
    shell.write("train.conllu", as_conllu(TRAIN) + FILLED)
    shell.write("gold.conllu", as_conllu(TEST))
    assert morphgpu.read_treebank(shell.folder / "gold.conllu") == TEST
    shell("lemmatise", "gold.conllu", "--examples", "train.conllu", "--save", "model", "-o", "found.conllu")
    shell("lemmatise", "gold.conllu", "--model", "model", "-o", "found.tsv")
    scores = shell("evaluate", "gold.conllu", "found.conllu")
    assert float(scores[0][1]) > 99 and scores[1] == ["rows", str(sum(map(len, TEST)))]
    assert shell("evaluate", "gold.conllu", "found.tsv", "--task", "lemmatise") == scores
    assert shell("lemmatise", "-", "--model", "model", stdin="Basamlarol") == [["Basamlarol", "basam"]]
    shell("evaluate", "gold.conllu", "train.conllu", code=2)
    assert "token 1 is" in shell.err or "token 2 is" in shell.err


def test_text_and_tables(shell, saved):
    text = "\tBasamlar ol vudem ol. Sedizda ol.\n"
    lemmas = [["basam", "o", "vudem", "olmak", "."], ["sediz", "olmak", "."]]
    rows = [list(pair) for pair in zip(text.replace(".", " .").split(), sum(lemmas, []), strict=True)]
    assert shell("lemmatise", "-", *saved, stdin=text) == rows
    assert [list(pair) for sentence in trained().lemmatise_text(text) for pair in sentence] == rows
    shell("lemmatise", "-", *saved, "-o", "out.conllu", stdin=text)
    assert [[token["lemma"] for token in sentence] for sentence in conllu.parse(shell.read("out.conllu"))] == lemmas
    assert shell("lemmatise", "-", *saved, stdin="form\ttags\nol\tPRON\nol\tVERB\n") == [["ol", "o"], ["ol", "olmak"]]
    assert shell("lemmatise", "-", *saved, stdin="") == []


def test_text_is_streamed(shell, saved):
    with shell.start("lemmatise", "-", *saved) as process:
        process.stdin.write(b"Basamlar ol.\n")
        process.stdin.flush()
        assert select.select([process.stdout], [], [], 120)[0]
        assert process.stdout.readline() == b"Basamlar\tbasam\n"


@pytest.mark.parametrize(
    ("arguments", "problem"),
    [
        ("lemmatise text.txt", "nothing to learn from"),
        ("lemmatise text.txt --examples bare.conllu", "bare.conllu: it has no lemmas"),
        ("lemmatise text.txt --model model --dictionary text.txt", "--dictionary"),
        ("lemmatise short.conllu --model model", "short.conllu, line 2: a CoNLL-U row has 10 cells"),
        ("lemmatise odd.conllu --model model", "odd.conllu, line 1: its id is"),
        ("lemmatise table.tsv --model model -o out.conllu", "is a table"),
        ("lemmatise missing.txt --model model", "missing.txt"),
        ("segment text.txt -o out.conllu", "not CoNLL-U"),
        ("inflect bare.conllu --examples table.tsv -o out.conllu", "only the lemmas of a treebank"),
    ],
)
def test_mistakes(shell, saved, arguments, problem):
    shell.write("text.txt", "Some text.")
    shell.write("table.tsv", "ol\tVERB\n")
    shell.write("bare.conllu", as_conllu([[("_", "ol", "VERB")]]))
    shell.write("short.conllu", "# text = ol\n1\tol\t_\n")
    shell.write("odd.conllu", "x" + as_conllu([[("_", "ol", "VERB")]]))
    shell(*arguments.split(), code=2)
    assert problem in shell.err
    assert not (shell.folder / "out.conllu").exists()


def test_inflect_in_reverse_fills_a_treebank_too(shell):
    shell.write("train.conllu", as_conllu([[(stem, stem + "s", "NOUN")] for stem in ("cat", "dog", "pen")]))
    shell.write("test.conllu", "# sent_id = 1\n" + as_conllu([[("_", "maps", "NOUN")]]))
    shell("inflect", "test.conllu", "--examples", "train.conllu", "--reverse", "--method", "tasr", "-o", "out.conllu")
    assert shell.read("out.conllu") == "# sent_id = 1\n" + as_conllu([[("map", "maps", "NOUN")]])
