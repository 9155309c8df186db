import json
import pickle
import random
import subprocess
import sys
from functools import partial
from statistics import mean

import pytest

import morphgpu
from morphgpu.io import corpora

from .data import GLOSSED_LANGUAGES, UNSEEN_LANGUAGES, bare_words, segmented
from .data import SEGMENTATION_LANGUAGES as LANGUAGES
from .fit_prior import fit_prior
from .process import command, python
from .segmenters import character_crf


def score(gold, predicted):
    scores = morphgpu.evaluate(gold, list(zip((word for word, _ in gold), predicted, strict=True))).scores
    return scores["boundary_f1"], scores["word_accuracy"]


def shown(scores):
    return [f"{f1:.1f} / {words:.1f}" for f1, words in [*scores, map(mean, zip(*scores, strict=True))]]


@pytest.fixture(scope="module")
def priors(data, tmp_path_factory):
    """For each language, coefficients that were fitted on the other four."""
    folder = tmp_path_factory.mktemp("priors")
    for language in LANGUAGES:
        (folder / language).write_bytes(
            pickle.dumps(fit_prior(data, [other for other in LANGUAGES if other != language]))
        )
    return folder


@pytest.fixture
def run(data, backend):
    def run(tool, language, examples=0, prior=None, **setting):
        setting |= {"tool": tool, "language": language, "examples": examples, "data": str(data), "backend": backend}
        cost = python("-m", "benchmarks.segmenters", json.dumps(setting | {"prior": prior and str(prior / language)}))
        found = json.loads(cost.output)
        return (
            found
            | {part: score(segmented(data, language, part), found[part]) for part in ("dev", "test")}
            | {"memory": cost.mebibytes}
        )

    return run


def add_row(table, name, runs):
    costs = (
        sum(run["training"] for run in runs),
        f"{mean(run['rate'] for run in runs):,.0f}",
        round(max(run["memory"] for run in runs)),
    )
    table.add(name, *shown([run["test"] for run in runs])[: None if len(runs) > 1 else 1], *costs)


COSTS = "Training, s in all", "Words a second", "Peak MiB"


PIECES = (70, 150, 250, 500, 1000, 2000, 4000, 8000, 16_000, 32_000)
WORD_MARKS = "before", "after", "nowhere"


def tuned_sentencepiece(run, data, language):
    """The best size on the dev file, and then the best place for the word's mark."""

    def best(settings):
        runs = [run("sentencepiece_unigram", language, **setting) | setting for setting in settings]
        return max(runs, key=lambda run: run["dev"])

    letters = len(set("".join(bare_words(data, language))))
    pieces = best({"pieces": size, "mark": "before"} for size in PIECES if size > letters + 4)["pieces"]
    return best({"pieces": pieces, "mark": mark} for mark in WORD_MARKS)


def test_unsupervised_segmenters(table, run, priors, data):
    table.head("F1 / whole words", *LANGUAGES, "Mean", *COSTS)
    held_out = [run("morphgpu_default", language, prior=priors) for language in LANGUAGES]
    add_row(table, "morphgpu, language held out", held_out)
    add_row(table, "morphgpu, as shipped", [run("morphgpu_default", language) for language in LANGUAGES])
    add_row(table, "Morfessor", [run("morfessor_baseline", language) for language in LANGUAGES])
    add_row(table, "sentencepiece", [tuned_sentencepiece(run, data, language) for language in LANGUAGES])


def test_unseen_languages(table, run, data):
    tools = {
        "morphgpu, as shipped": partial(run, "morphgpu_default"),
        "Morfessor": partial(run, "morfessor_baseline"),
        "sentencepiece": partial(tuned_sentencepiece, run, data),
        "A boundary after every letter": partial(run, "every_letter"),
    }
    for languages in (UNSEEN_LANGUAGES, GLOSSED_LANGUAGES):
        table.head("F1 / whole words", *languages, "Mean")
        for name, tool in tools.items():
            table.add(name, *shown([tool(language)["test"] for language in languages]))


def test_supervised_segmenters(table, run, priors, backend):
    tools = {
        "morphgpu, language held out": partial(run, "morphgpu_default", prior=priors),
        "morphgpu, examples alone": partial(run, "morphgpu_examples_alone"),
        "python-crfsuite": partial(run, "character_crf"),
    }
    for count in (100, 1000):
        table.head(f"{count:,} examples: F1 / whole words", *LANGUAGES, "Mean", *COSTS)
        for name, tool in tools.items():
            add_row(table, name, [tool(language, count) for language in LANGUAGES])
    table.head("All Czech examples", "F1 / whole words", *COSTS)
    for name, tool in tools.items():
        add_row(table, name, [tool("ces", None)])


def test_second_fit(table, race, data, backend):
    table.head("100 examples, one thread", *LANGUAGES)
    ratios = []
    for language in LANGUAGES:
        words, train = bare_words(data, language), segmented(data, language, "train")
        segmenter = morphgpu.Segmenter(backend=backend, threads=1).fit(words, train[:100])
        ours, theirs = race(partial(segmenter.fit, words, train[100:200]), partial(character_crf, 0, train[100:200], 0))
        ratios.append(ours / theirs)
    table.add("A second fit, in times python-crfsuite's", *ratios)


def test_perez_words_by_default(table, backend):
    gold, examples = corpora.pairs("perez.test.tsv"), corpora.pairs("perez.train.tsv")
    words = [word for word, _ in gold]
    table.head("Pérez's 50 test words, trained on his 593", "F1", "Whole words")
    for name, listed in [
        ("With his words as the list", words),
        ("With the Spanish list too", words + corpora.words("spanish.txt")),
    ]:
        table.add(name, *score(gold, morphgpu.Segmenter(backend=backend).fit(listed, examples).segment(words)))


def test_unsupervised_growth(table, large_list, backend, tmp_path):
    words = large_list.read_text("utf-8").splitlines()
    table.head("Words", "`segment`, seconds", "Peak MiB")
    for count in (len(words) // 10, len(words)):
        (tmp_path / "words").write_text("\n".join(random.Random(0).sample(words, count)), "utf-8")
        table.add(
            f"{count:,}", *command("segment", tmp_path / "words", "--backend", backend, "-o", tmp_path / "out")[:2]
        )


def test_listing(table, race, tmp_path):
    words = corpora.words("spanish.txt")[::8]
    (tmp_path / "words.txt").write_text("\n".join(words), "utf-8")
    morphgpu.Segmenter().fit(words).save(tmp_path / "model")
    command = [sys.executable, "-m", "morphgpu", "segment", "words.txt", "--model", "model", "--all", "--threads", "1"]
    (seconds,) = race(partial(subprocess.run, command, cwd=tmp_path, stdout=subprocess.DEVNULL, check=True))
    count = sum(2 ** (len(word) - 1) for word in words)
    table.head("`segment --all`, one thread, with starting", "Rows", "Seconds", "Million rows a second")
    table.add(f"{len(words):,} Spanish words", f"{count:,}", seconds, count / seconds / 1e6)
