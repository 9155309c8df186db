import json
import pickle
import random
from statistics import mean

import pytest

import morphgpu
from morphgpu import corpora

from .data import SEGMENTATION_LANGUAGES as LANGUAGES
from .data import divided
from .fit_prior import fit_prior
from .process import command, python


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
            | {part: score(divided(data, language, part), found[part]) for part in ("dev", "test")}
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


def test_untaught_segmenters(table, run, priors):
    table.head("F1 / whole words", *LANGUAGES, "Mean (target 60 / 37)", *COSTS)
    add_row(
        table,
        "morphgpu, language held out",
        [run("morphgpu_default", language, prior=priors) for language in LANGUAGES],
    )
    add_row(table, "morphgpu, as shipped", [run("morphgpu_default", language) for language in LANGUAGES])
    add_row(table, "Morfessor", [run("morfessor_baseline", language) for language in LANGUAGES])
    sizes = [
        [run("sentencepiece_unigram", language, pieces=size) for size in (500, 2000, 8000)] for language in LANGUAGES
    ]
    add_row(table, "sentencepiece", [max(runs, key=lambda run: run["dev"]) for runs in sizes])


def test_taught_segmenters(table, run, priors, backend):
    for count, target in [(100, 77), (1000, 89)]:
        table.head(f"{count:,} examples: F1 / whole words", *LANGUAGES, f"Mean (target {target})", *COSTS)
        add_row(
            table,
            "morphgpu, language held out",
            [run("morphgpu_default", language, count, priors) for language in LANGUAGES],
        )
        add_row(table, "python-crfsuite", [run("character_crf", language, count) for language in LANGUAGES])
    table.head("All Czech examples", "F1 / whole words (target 95.8 / 83)", *COSTS)
    add_row(table, "morphgpu, language held out", [run("morphgpu_default", "ces", None, priors)])
    add_row(table, "python-crfsuite", [run("character_crf", "ces", None)])


def test_perez_words_by_default(table, backend):
    gold, examples = corpora.pairs("perez.test.tsv"), corpora.pairs("perez.train.tsv")
    words = [word for word, _ in gold]
    table.head("Pérez's 50 test words, taught by his 593", "F1", "Whole words (target 70)")
    for name, listed in [
        ("With his words as the list", words),
        ("With the Spanish list too", words + corpora.words("spanish.txt")),
    ]:
        table.add(name, *score(gold, morphgpu.Segmenter(backend=backend).fit(listed, examples).segment(words)))


def test_untaught_growth(table, large_list, backend, tmp_path):
    words = large_list.read_text("utf-8").splitlines()
    table.head("Words", "`segment`, seconds", "Peak MiB (target 4,096)")
    for count in (len(words) // 10, len(words)):
        (tmp_path / "words").write_text("\n".join(random.Random(0).sample(words, count)), "utf-8")
        table.add(
            f"{count:,}", *command("segment", tmp_path / "words", "--backend", backend, "-o", tmp_path / "out")[:2]
        )
