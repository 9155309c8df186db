"""The estimate by which `auto` chooses a GPU, against each job's measured time on one CPU thread."""

import random
from collections import deque
from functools import partial
from statistics import median
from time import process_time

import pytest

import morphgpu
from morphgpu import Inflector, Segmenter
from morphgpu.evaluation.large_jobs import LARGE_JOBS
from morphgpu.evaluation.workloads import large_workload
from morphgpu.io import corpora
from morphgpu.runtime import devices
from tests.made_up import invented_family

from .data import aligned_sets, bare_words, rows, segmented

MAX_ERROR = 3  # times above or below the median ratio, which depends on the machine
MAX_MACHINE_FACTOR = 5
MIN_SECONDS = 0.3  # a shorter job is far from needing a GPU


@pytest.fixture
def compare(table, monkeypatch):
    """Runs a job on `auto` with no GPU. The table keeps each kind's range, and the test fails for any that is out."""
    estimates = []
    ratios = {}
    monkeypatch.setattr(devices, "thread_count", lambda _: 1)
    monkeypatch.setattr(devices, "gpus_worth_starting", lambda seconds: estimates.append(seconds) or [])

    def compare(kind, name, job):
        estimates.clear()
        started = process_time()
        job()
        seconds = process_time() - started
        print(f"{kind}, {name}: estimated {sum(estimates):.2f} s, measured {seconds:.2f} s")
        if max(seconds, sum(estimates)) >= MIN_SECONDS:
            ratios.setdefault(kind, {})[name] = sum(estimates) / seconds

    yield compare
    table.head("Estimate / measured time", "Jobs", "Lowest", "Highest")
    for kind, by_name in ratios.items():
        table.add(kind, len(by_name), f"{min(by_name.values()):.2f}", f"{max(by_name.values()):.2f}")
    every = {(kind, name): ratio for kind, by_name in ratios.items() for name, ratio in by_name.items()}
    usual = median(every.values())
    assert 1 / MAX_MACHINE_FACTOR <= usual <= MAX_MACHINE_FACTOR
    assert {job: ratio for job, ratio in every.items() if not 1 / MAX_ERROR <= ratio / usual <= MAX_ERROR} == {}


def pairs(words, **options):
    deque(morphgpu.similar_pairs(words, **options), 0)


def test_search_estimates(compare, large_list, data):
    large = large_list.read_text("utf-8").splitlines()
    spanish = corpora.words("spanish.txt")
    lists = {f"{count:,} English": random.Random(0).sample(large, count) for count in (3000, 30_000, 300_000)}
    for name, words in (lists | {"Spanish": spanish, "large": large}).items():
        top = partial(morphgpu.nearest, words, keep_case=True)
        within = partial(pairs, words, keep_case=True)
        compare("Edit distances, top k", name, partial(top, measure="osa" if words is large else "levenshtein"))
        compare("Edit distances, threshold", f"{name}, 0.8", partial(within, measure="osa", min_score=0.8))
        for edits in (1, 2):
            job = partial(within, measure="levenshtein", max_distance=edits)
            compare("Edit distances, threshold", f"{name}, within {edits}", job)
        for measure in ("indel", "jaro-winkler", "ngram") if words is not large else ():
            compare("Other measures, top k", f"{name}, {measure}", partial(top, measure=measure))
        compare("Pérez, top k", name, top)
        compare("Pérez, threshold", name, partial(within, min_score=0.95))
    compare("Pérez, top k", "Spanish rules", partial(morphgpu.nearest, spanish, language="es"))

    typos = [typo for typo, _ in rows(data / "spelling" / "toefl.test.tsv")]
    counts = {word: int(count) for word, count in rows(data / "spelling" / "english.counts.tsv")}
    compare(
        "Edit distances, top k", "typos", partial(morphgpu.nearest, typos, counts, measure="osa", k=1, rank="count")
    )
    sample = random.Random(0).sample(spanish, 10_000)
    compare("Matrices", "Levenshtein", partial(morphgpu.similarity_matrix, sample, measure="levenshtein"))
    compare("Matrices", "Pérez", partial(morphgpu.similarity_matrix, sample[:8000]))
    compare("Matrices", "Spanish rules", partial(morphgpu.similarity_matrix, sample[:3000], language="es"))
    for measure in ("osa", "perez"):
        compare("Given pairs", measure, partial(morphgpu.pair_scores, spanish, spanish[::-1], measure=measure))


def test_segmentation_estimates(compare, large_list, data):
    large = large_list.read_text("utf-8").splitlines()
    spanish = corpora.words("spanish.txt")
    examples = corpora.pairs("perez.train.tsv")

    def fit_and_apply(name, segmenter, words, examples=None):
        compare("Fitting a segmenter", name, partial(segmenter.fit, words, examples))
        compare("Segmenting", name, partial(segmenter.segment, words))

    for language in ("ces", "hun"):
        words = bare_words(data, language)
        fit_and_apply(f"{language}, unsupervised", Segmenter(), words)
        for count in (100, 1000, None):
            fit_and_apply(
                f"{language}, {count or 'all'}", Segmenter(), words, segmented(data, language, "train")[:count]
            )
    compare(
        "Fitting a segmenter", "examples alone", partial(Segmenter().fit, [], segmented(data, "ces", "train")[:1000])
    )
    for count in (30_000, 300_000):
        words = random.Random(0).sample(large, count)
        fit_and_apply(f"unsupervised, {count:,}", Segmenter(), words)
        fit_and_apply(f"harris, {count:,}", Segmenter("harris"), words)
        fit_and_apply(f"kazakov, {count:,}", Segmenter("kazakov", generations=20), words)
        fit_and_apply(f"gelbukh, {count:,}", Segmenter("gelbukh", generations=200), words)
    fit_and_apply("kazakov, Spanish", Segmenter("kazakov"), spanish)
    fit_and_apply("kazakov, 32 individuals", Segmenter("kazakov", population=32), spanish[::17])
    fit_and_apply("gelbukh, Spanish", Segmenter("gelbukh"), spanish[::5])

    for name, options in [("no language", {}), ("Spanish rules", {"language": "es"})]:
        compare(
            "Segmenting", f"perez, {name}", partial(Segmenter("perez", **options).fit(None, examples).segment, spanish)
        )
    for generations in (40, 150):
        genetic = Segmenter("perez-genetic", generations=generations).fit(None, examples)
        compare("Segmenting", f"perez-genetic, {generations}", partial(genetic.segment, spanish[::200]))
    for method in ("perez", "crf"):
        segmenter = Segmenter(method).fit(None, examples)
        for word in ("anticonstitucionalidadest", "electroencefalografistamente"):
            compare("All segmentations", f"{method}, {word}", lambda: deque(segmenter.segmentations(word).scores(), 0))
    compare("Entropy tables", "large", partial(morphgpu.entropy_tables, large))


def test_other_estimates(compare, data):
    accusatives = rows(data / "inflection" / "hungarian-accusative.train.tsv")
    lemmas = [lemma for lemma, _ in rows(data / "inflection" / "hungarian-accusative.test.tsv")]
    for method, count in [("astra", 10_000), ("tasr", 10_000), ("transducer", 1000)]:
        inflector = Inflector(method).fit(accusatives[:count])
        compare("Inflecting", method, partial(inflector.inflect, lemmas))
        compare("Inflecting", f"{method}, 3 best", partial(inflector.best, lemmas[::4], k=3))
    for language in ("english", "finnish"):
        inflector = Inflector("neural").fit(rows(data / "inflection" / f"{language}.train-medium.tsv"))
        lemmas, _, tags = zip(*rows(data / "inflection" / f"{language}.dev.tsv") * 5, strict=True)
        compare("Inflecting", f"neural, {language}", partial(inflector.inflect, lemmas, tags))

    bdpa = [tuple(side.replace("-", "") for side in row[4:]) for row in rows(data / "cognates" / "bdpa.train.tsv")]
    compare("Aligning", "symbols", partial(morphgpu.align, bdpa, method="symbols", tokens=True))
    for name in ("es-pt.train", "es-it.all"):
        compare("Aligning", f"candid, {name}", partial(morphgpu.align, rows(data / "cognates" / f"{name}.tsv")))
    dictionary = rows(data / "cognates" / "es-pt.all.tsv")
    compare("Aligning", "candid, 3 rounds", partial(morphgpu.align, dictionary, iterations=3))
    sets = [[list(filter(None, row)) for row in rows] for rows in aligned_sets(data, "train").values()]
    compare("Aligning", "sets", partial(morphgpu.align_sets, sets))
    for name in ("austronesian", "indo-european", "bai"):
        family = rows(data / "cognate-sets" / f"{name}.dev.tsv")
        compare("Cognate sets", name, partial(morphgpu.cognate_sets, family, tokens=True))
    invented = invented_family(200, changes={f"L{number}": {"p": "fbv"[number % 3]} for number in range(200)})
    compare("Cognate sets", "200 by 200", partial(morphgpu.cognate_sets, invented, tokens=True))


def test_large_bench_estimates(compare):
    for name in LARGE_JOBS:
        workload = large_workload(name, 1)
        compare("`info --bench --large`", name, partial(workload.run, workload.words, "auto"))
