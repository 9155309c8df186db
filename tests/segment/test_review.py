import random

import pytest

import morphgpu
from morphgpu import InputError, Segmenter


@pytest.fixture(scope="module")
def segmenter(segmented):
    return Segmenter().fit([word for word, _ in segmented], segmented[:30])


def test_the_chosen_words_are_unsupervised_doubtful_and_varied(segmenter, segmented):
    words = [word for word, _ in segmented]
    chosen = segmenter.worth_checking(words + [word.upper() for word in words], k=20)
    assert len(set(chosen) & set(words[30:])) == 20
    assert sum(segmenter.word_confidences(chosen)) / 20 < sum(segmenter.word_confidences(words[30:])) / 563 - 0.1
    endings = [{word[-3:] for word in selection} for selection in (chosen, segmenter.least_certain(words, k=20))]
    assert len(endings[0]) > len(endings[1])
    assert segmenter.worth_checking(words[:32], k=20) in (words[30:32], words[31:29:-1])


def test_a_frequent_word_comes_sooner(segmenter, segmented):
    counts = {word: 1 for word, _ in segmented}
    late = segmenter.worth_checking(counts, k=200)[-1]
    assert late in segmenter.worth_checking(counts | {late: 10_000}, k=5)


def test_they_teach_more_than_random_words(segmented):
    gold = dict(segmented)
    words = list(gold)

    def fitted_on(chosen):
        return Segmenter().fit(words, [(word, gold[word]) for word in chosen] or None)

    def score(chosen):
        found = list(zip(words, fitted_on(chosen).segment(words), strict=True))
        return morphgpu.evaluate(segmented, found).scores["boundary_f1"]

    chosen = []
    for _ in range(3):
        chosen += fitted_on(chosen).worth_checking(words, k=20)
    assert score(chosen) > max(score(random.Random(seed).sample(words, 60)) for seed in range(3))


@pytest.mark.parametrize("name", ["sheet.tsv", "sheet.csv", "sheet.xlsx", "sheet.jsonl"])
def test_an_unanswered_sheet_teaches_nothing(segmenter, tmp_path, name):
    for _ in range(2):
        segmenter.export_review(tmp_path / name, ["bailaremos", "cabritas"])
    found = morphgpu.read_examples(tmp_path / name)
    assert (found, found.reading.remarks) == ([], ["0 rows answered, and 2 left out"])


def sheet(*corrections):
    rows = (f"gatos;gat o s;gato s;;{correction}\n" for correction in corrections)
    return "Word;Suggestion;alternative_2;alternative_3;Correction\n" + "".join(rows)


def test_only_answered_rows_are_read(segmenter, tmp_path):
    path = tmp_path / "sheet.csv"
    path.write_text(sheet("", "OK", "2", "?", "ga-tos", "gatos", "gato -s", "gata s"), "utf-8")
    found = morphgpu.read_examples(path)
    assert [" ".join(morphs) for _, morphs in found] == ["gat o s", "gato s", "ga tos", "gatos", "gato s", "gata s"]
    assert found.lines == [3, 4, 6, 7, 8, 9]
    with pytest.raises(InputError, match="holds corrections"):
        segmenter.export_review(path, ["gatitas"])


@pytest.mark.parametrize("correction", ["no", "3", "x", "wrong"])
def test_an_answer_that_is_no_segmentation_is_refused(tmp_path, correction):
    (tmp_path / "sheet.csv").write_text(sheet("ok", correction), "utf-8")
    with pytest.raises(InputError, match="line 3: .* is no segmentation"):
        morphgpu.read_examples(tmp_path / "sheet.csv")


def test_a_sheet_that_has_lost_a_column_still_teaches_only_its_answers(tmp_path):
    (tmp_path / "sheet.csv").write_text("word,alternative_2,correction\ngatos,gato s,\nperros,perro s,2\n", "utf-8")
    assert morphgpu.read_examples(tmp_path / "sheet.csv") == [("perros", ["perro", "s"])]
