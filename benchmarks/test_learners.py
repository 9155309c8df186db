import random
from collections import deque
from functools import partial
from itertools import product
from statistics import mean

import numpy as np

import morphgpu
from morphgpu import Segmenter
from morphgpu.base.model import fitted_state
from morphgpu.generation.generator import in_columns
from tests.reference import segmentation as reference

from .data import SEGMENTATION_LANGUAGES as LANGUAGES
from .data import bare_words, segmented
from .process import command
from .test_segmenters import score, shown


def listed(data, name, count=None, seed=0):
    words = sorted(set((data / "wordlists" / f"{name}.txt").read_text("utf-8").lower().split()))
    return random.Random(seed).sample(words, count or len(words))


def test_learner_accuracy(table, data, backend):
    table.head("F1 / whole words", *LANGUAGES, "Mean")
    for method in ("harris", "kazakov", "gelbukh"):
        scores = []
        for language in LANGUAGES:
            gold = segmented(data, language, "test")
            segmenter = Segmenter(method, backend=backend).fit(bare_words(data, language))
            scores.append(score(gold, segmenter.segment([word for word, _ in gold])))
        table.add(f"`{method}`", *shown(scores))


def test_learner_speed(race, table, data, backend):
    words, make = listed(data, "english"), partial(Segmenter, backend=backend, threads=2)
    table.head("Job, two threads", "Seconds", "Against the plain reference")
    part = words[:54_626]
    ours, plain = race(lambda: make("harris").fit(part).segment(part), lambda: reference.harris(part))
    table.add("Harris with suffix matching, 54,626 words", f"{ours:.2f}", plain / ours)
    options = {"population": 8, "generations": 20, "lock_threshold": 4}
    ours, plain = race(
        lambda: make("kazakov", **options).fit(part).segment(part), lambda: reference.kazakov(part, 8, 20), rounds=1
    )
    table.add("Kazakov, 54,626 words, 8 individuals, 20 generations", f"{ours:.2f}", plain / ours)
    (ours,) = race(
        lambda: deque(in_columns(morphgpu.generate(words[:100_000], backend=backend, threads=2)), 0), rounds=2
    )
    small, plain = race(
        lambda: list(morphgpu.generate(words[:4000], prefixes=False, backend=backend)),
        lambda: reference.new_words(words[:4000], 3),
        rounds=1,
    )
    table.add("Word generation, 100,000 words (the ratio is on 4,000)", f"{ours:.2f}", plain / small)
    part = listed(data, "spanish", 17_000)
    suffixes = {"", *(affix for members in reference.paradigms(part, 3)[0] for affix in members)}
    analyses = [
        [(word[:split], "-" + word[split:]) for split in range(1, len(word) + 1) if word[split:] in suffixes]
        for word in part
    ]
    on = {
        gene for options in analyses for gene in options[0]
    }  # the first analysis always holds, which flatters the reference
    ours, plain = race(
        lambda: make("gelbukh").fit(part),
        lambda: [reference.gene_set_fitness(analyses, on, 0.3) for _ in range(100)],
        rounds=1,
    )
    children = 10_000 * 120 + 7000 * 160 + 6000 * 80
    table.add(
        "Gelbukh, 17,000 words, 23,000 generations (the reference's time is scaled from 100 fitness calls)",
        f"{ours:.1f}",
        plain / 100 * children / ours,
    )


def test_learner_growth(table, large_list, backend, tmp_path):
    words = large_list.read_text("utf-8").splitlines()
    table.head("Command: seconds, peak MiB", "30,000 words", "300,000 words")
    for job in (
        "segment --method harris",
        "segment --method kazakov --generations 20",
        "segment --method gelbukh --generations 200",
        "generate",
    ):
        costs = []
        for count in (30_000, 300_000):
            (tmp_path / "words").write_text("\n".join(random.Random(0).sample(words, count)), "utf-8")
            costs.append(
                "{:.1f} s, {:,.0f}".format(
                    *command(*job.split(), tmp_path / "words", "--backend", backend, "-o", tmp_path / "out")
                )
            )
        table.add(f"`{job}`", *costs)


def test_gelbukh_filter(table, data, backend):
    before, after = fitted_state(Segmenter("gelbukh", generations=0).fit(listed(data, "spanish"))).model.tally.T
    table.head("The Spanish list", "Stems", "Suffixes", "Paradigms")
    table.add("Before the filter", *(f"{count:,}" for count in before))
    table.add("After it", *(f"{count:,}" for count in after))
    gold, words = segmented(data, "spa", "test"), bare_words(data, "spa")
    table.head("The Spanish gold set, a tenth of the generations", "F1", "Whole words")
    for name, filtered in [("With the filter", True), ("Without it", False)]:
        segmenter = Segmenter("gelbukh", filter=filtered, generations=(1000, 700, 600), backend=backend).fit(words)
        table.add(name, *score(gold, segmenter.segment([word for word, _ in gold])))


def english_gold(data, count):
    return [row for part in ("train", "dev", "test") for row in segmented(data, "eng", part)][:count]


def precision_recall_last(segmenter, gold):
    words = [word for word, _ in gold]
    scores = morphgpu.evaluate(gold, list(zip(words, segmenter.fit(words).segment(words), strict=True))).scores
    return [f"{scores[name]:.0f}" for name in ("boundary_precision", "boundary_recall", "last_split_match")]


SIZES = (100, 1000, 5000, 50_000)


def test_leakey_suffix_matching(table, data, backend):
    settings = {
        "No matching": ("none", 1),
        "By length": ("length", 1),
        "By frequency": ("frequency", 1),
        "By frequency, 2 or more": ("frequency", 2),
    }
    table.head("English words: precision / recall / last split", *settings)
    for size in SIZES:
        segmenters = (
            Segmenter("harris", suffix_matching=matching, min_suffix=least, backend=backend)
            for matching, least in settings.values()
        )
        table.add(
            f"{size:,}",
            *(" / ".join(precision_recall_last(segmenter, english_gold(data, size))) for segmenter in segmenters),
        )


def test_leakey_locking(table, data, backend):
    settings = [(0, 0.01), *product((3, 4), (0.01, 0.66, 1.0)), (5, 1.0)]
    table.head(
        "English words: precision / recall / fitness gain, %",
        *(f"{f'Lock {lock}' if lock else 'No lock'}, mutation {rate:.0%}" for lock, rate in settings),
    )
    for size in SIZES:
        scale = (
            {"population": 8, "generations": 20, "tournament": 3}
            if size > 5000
            else {"population": 32, "generations": 100, "tournament": 8}
        )
        cells = []
        for lock, rate in settings:
            segmenter = Segmenter("kazakov", lock_threshold=lock, mutation=rate, backend=backend, **scale)
            scores = precision_recall_last(segmenter, english_gold(data, size))[:2]
            cells.append(" / ".join([*scores, f"{100 * (segmenter.history[-1] / segmenter.history[0] - 1):.0f}"]))
        table.add(f"{size:,}", *cells)


def test_leakey_agreement(table, data, backend):
    methods = {
        "H-P": ("harris", {"suffix_matching": "none"}),
        "H-ML1": ("harris", {}),
        "K-P": ("kazakov", {"lock_threshold": 0, "mutation": 0.01}),
        "K-ENT3": ("kazakov", {"lock_threshold": 3, "mutation": 0.66}),
        "K-ENT4": ("kazakov", {"lock_threshold": 4, "mutation": 0.66}),
    }
    pairs = [
        ("H-P", "H-ML1"),
        ("H-ML1", "H-P"),
        ("H-P", "K-P"),
        ("H-P", "K-ENT3"),
        ("H-P", "K-ENT4"),
        ("K-P", "H-P"),
        ("K-P", "H-ML1"),
    ]
    table.head("% of one's boundaries that the other has", *(f"{one} in {other}" for one, other in pairs))
    for language, size in [("english", 5000), ("cornish", 9645), ("gaelic", 5028)]:
        words, splits = listed(data, language, size), {}
        for name, (method, options) in methods.items():
            scale = {"population": 32, "generations": 100, "tournament": 8} if method == "kazakov" else {}
            found = Segmenter(method, backend=backend, **options, **scale).fit(words).segment(words)
            splits[name] = {
                (row, split) for row, morphs in enumerate(found) for split in np.cumsum(list(map(len, morphs)))[:-1]
            }
        table.add(
            f"{language.title()}, {size:,}",
            *(100 * len(splits[one] & splits[other]) / len(splits[one]) for one, other in pairs),
        )


def test_leakey_generation(table, data, backend):
    table.head("Mean of five samples of 1,000 words", "Rules", "New words", "% found in the whole list")
    for language in ("english", "cornish", "gaelic"):
        whole = set(listed(data, language))
        runs = [
            morphgpu.generate(listed(data, language, 1000, seed), min_support=2, max_rules=10**6, backend=backend)
            for seed in range(5)
        ]
        made = [new.word in whole for run in runs for new in run]
        table.add(language.title(), float(mean(len(run.rules) for run in runs)), len(made) / 5, 100 * float(mean(made)))
