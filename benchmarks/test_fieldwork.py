"""Glossing, and choosing the words to check."""

import random
from statistics import mean, median
from time import perf_counter

import morphgpu
from morphgpu import Glosser, Segmenter
from morphgpu.segment.suggestions import SuggestionQueue
from morphgpu.segment.teacher import Teacher

from .data import SEGMENTATION_LANGUAGES, bare_words, segmented
from .test_segmenters import score, shown

LANGUAGES = ["gitksan", "lezgi", "natugu", "tsez"]
ROUND = 20  # words that the linguist checks before the model is fitted again
GIVEN = {
    "The text and the translation": lambda sentence: (sentence.text, sentence.translation),
    "The text alone": lambda sentence: sentence.text,
    "The text, the morphs and the translation": lambda sentence: (
        sentence.text,
        sentence.morph_line,
        "",
        sentence.translation,
    ),
}


def test_glossing(table, data, backend):
    scores = {name: [] for name in GIVEN}
    seconds = []
    for language in LANGUAGES:
        train, test = (
            morphgpu.read_interlinear(data / "glossing" / f"{language}.{part}.txt") for part in ("train", "test")
        )
        started = perf_counter()
        glosser = Glosser(backend=backend, threads=2).fit(train)
        seconds.append(perf_counter() - started)
        for name, given in GIVEN.items():
            found = morphgpu.evaluate(test, glosser.gloss(map(given, test)), task="gloss").scores
            scores[name].append((found["word_accuracy"], found["morpheme_accuracy"]))
    table.head("% of words / of morphemes right, given", *LANGUAGES, "Mean")
    for name, values in scores.items():
        table.add(name, *shown(values))
    table.add("Seconds of training", *seconds, "")


def test_review(table, data, backend):
    rows = {"300 at random, mean of five": [], "140 by review": [], "220 by review": []}
    for language in SEGMENTATION_LANGUAGES:
        words, test = bare_words(data, language), segmented(data, language, "test")
        gold = dict(segmented(data, language, "train"))
        segmenter = Segmenter(backend=backend)

        def f1(labelled):
            segmenter.fit(words, [(word, gold[word]) for word in labelled])
            return score(test, segmenter.segment([word for word, _ in test]))[0]

        rows["300 at random, mean of five"].append(
            mean(f1(random.Random(seed).sample(list(gold), 300)) for seed in range(5))
        )
        segmenter.fit(words)
        labelled = []
        while len(labelled) < 220:
            labelled += segmenter.worth_checking(list(gold), k=ROUND)
            rows.get(f"{len(labelled)} by review", []).append(f1(labelled))
    table.head("Boundary F1 by the examples", *SEGMENTATION_LANGUAGES, "Mean")
    for name, scores in rows.items():
        table.add(name, *scores, mean(scores))


def test_review_delay(table, data, backend):
    gold = dict(segmented(data, "ces", "train")[:20_000])
    queue = SuggestionQueue(teacher := Teacher(Segmenter(backend=backend), dict.fromkeys(gold, 1)))
    suggestion = queue.next()
    seconds = []
    for _ in range(100):
        started = perf_counter()
        teacher.teach(gold[suggestion.word])
        suggestion = queue.next()
        seconds.append(perf_counter() - started)
    queue.settle()
    table.head("From a correction in `teach` to the next word", "Median, s", "Longest, s")
    table.add(f"{len(gold):,} Czech words, 100 corrections", f"{median(seconds):.2f}", f"{max(seconds):.2f}")
