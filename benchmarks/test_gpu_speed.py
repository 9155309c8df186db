"""Real data on a GPU, beside `native` and RapidFuzz on all the cores of its machine. They need `--backend cupy`."""

import random
from functools import partial
from math import inf
from time import perf_counter

import numpy as np
import pytest
from rapidfuzz import distance, process

import morphgpu
from morphgpu import Inflector, Segmenter
from morphgpu.backends import open_backend, thread_count
from morphgpu.evaluation.timings import digest_of
from morphgpu.evaluation.workloads import whole_index_memory
from morphgpu.io import corpora
from morphgpu.runtime.job import join

from .data import rows, segmented
from .process import command, python
from .test_search import rapidfuzz_job, times

THREADS = thread_count(None)
_TRAIN = """
import sys, morphgpu
examples, model = sys.argv[1:]
rows = [line.split("\\t") for line in open(examples, encoding="utf-8").read().splitlines()]
morphgpu.Inflector("neural", backend="native").fit(rows).save(model)
"""


@pytest.fixture(scope="module", autouse=True)
def gpu(backend):
    opened = open_backend(backend, THREADS)
    return opened if opened.device_memory else pytest.skip("needs a GPU, as by --backend cupy")


@pytest.fixture(scope="module")
def english(large_list):
    return large_list.read_text("utf-8").splitlines()


def timed(job, *arguments):
    started = perf_counter()
    answer = job(*arguments)
    return perf_counter() - started, answer


def on_both(job, gpu):
    """The seconds on the GPU, once its kernels are compiled, and on `native`; and the two answers."""
    job(gpu)
    gpu_seconds, gpu_answer = timed(job, gpu)
    cpu_seconds, cpu_answer = timed(job, open_backend("native", THREADS))
    return gpu_seconds, cpu_seconds, gpu_answer, cpu_answer


def test_gpu_search(table, gpu, english, data):
    names = (data / "matching" / "names.txt").read_text("utf-8").splitlines()
    lists = {"English": english, "Spanish": corpora.words("spanish.txt"), "Names": names}
    lists["English sample"] = random.Random(0).sample(english, 20_000)
    peers = f"`native`, {THREADS} threads", f"RapidFuzz's `cdist`, {THREADS} threads"
    table.head("Levenshtein, seconds", "List", "GPU", *peers, "Times `native`", "Times RapidFuzz")

    def add(title, list_name, search, min_score=None, other_peer=None):
        words = lists[list_name]
        options = {"measure": "levenshtein", "keep_case": True, "max_length": max(map(len, words))}

        def job(backend):
            return search(words, backend=backend, memory=whole_index_memory(backend), **options)

        ours, native, found, expected = on_both(job, gpu)
        assert digest_of(found) == digest_of(expected)
        peer, scale = rapidfuzz_job(words, cutoff=min_score, threads=THREADS)
        sampled, _ = timed(peer)
        rapidfuzz = min(sampled * scale, timed(other_peer, words)[0] if other_peer else inf)
        seconds = (f"{duration:,.2f}" for duration in (ours, native, rapidfuzz))
        table.add(title, f"{list_name}, {len(words):,}", *seconds, times(ours, native), times(ours, rapidfuzz))

    def pairs(words, **options):
        return join(morphgpu.similar_pairs(words, min_score=0.8, **options))

    def matrix(words, **options):
        return (morphgpu.distance_matrix(words, **options),)

    def symmetric_cdist(words):
        process.cdist(words, words, scorer=distance.Levenshtein.distance, dtype=np.uint8, workers=THREADS)

    for list_name in "English", "Spanish", "Names":
        add("Top 10", list_name, morphgpu.nearest)
    add("At least 0.8", "English", pairs, 0.8)
    add("Matrix of distances", "English sample", matrix, other_peer=symmetric_cdist)


def test_gpu_commands(table, large_list, backend, tmp_path, monkeypatch):
    """With starting Python and CUDA, reading the list and writing the pairs."""
    table.head("`similar --measure osa --top 10` on English", "Seconds")
    monkeypatch.setenv("CUPY_CACHE_DIR", str(tmp_path / "kernels"))
    runs = {"The first run, which compiles": backend, "A later run": backend, f"`native`, {THREADS} threads": "native"}
    written = set()
    for title, name in runs.items():
        output = tmp_path / "pairs.tsv"
        cost = command("similar", large_list, "--measure", "osa", "--top", 10, "--backend", name, "-o", output)
        table.add(title, cost.seconds)
        written.add(output.read_bytes())
    assert len(written) == 1


def test_gpu_learners(table, gpu, english, data):
    table.head("Seconds", "GPU", f"`native`, {THREADS} threads", "Times `native`")
    spanish = corpora.words("spanish.txt")
    examples = segmented(data, "spa", "train")[:1000]
    cognates = rows(data / "cognates" / "es-pt.all.tsv")[::8]
    romance = [row[:3] for row in rows(data / "cognate-sets" / "romance.test.tsv")]
    typos = [word[:2] + word[3:] + "e" for word in english[::20]]
    lemmas, _, tags = zip(*rows(data / "inflection" / "german.train-high.tsv") * 20, strict=True)
    inflector = Inflector().fit(rows(data / "inflection" / "german.train-medium.tsv"))

    def inflect(backend):
        inflector.backend = backend
        return inflector.inflect(lemmas, tags)

    def segment(examples, backend):
        return Segmenter(backend=backend).fit(spanish, examples).segment(spanish)

    jobs = {
        f"Unsupervised segmentation of {len(spanish):,} words": partial(segment, None),
        f"The same from {len(examples):,} examples": partial(segment, examples),
        f"Inflecting {len(lemmas):,} lemmas by the transducer": inflect,
        f"Correcting {len(typos):,} words by English": lambda on: morphgpu.Corrector(english, backend=on).correct(
            typos
        ),
        f"Aligning {len(cognates):,} pairs by Candid": lambda on: list(morphgpu.align(cognates, backend=on)),
        f"Cognate sets of {len(romance):,} words": lambda on: list(morphgpu.cognate_sets(romance, backend=on)),
    }
    for title, job in jobs.items():
        ours, native, found, expected = on_both(job, gpu)
        assert found == expected, title
        table.add(title, f"{ours:.2f}", f"{native:.2f}", times(ours, native))


def test_gpu_neural(table, gpu, data, tmp_path, monkeypatch):
    table.head("`neural` on German", "GPU", f"CPU, {THREADS} threads")
    train, dev = (data / "inflection" / f"german.{part}.tsv" for part in ("train-medium", "dev"))
    lemmas, forms, tags = zip(*rows(dev), strict=True)
    seconds, accuracies = [], []
    for platform in "cuda", "cpu":
        monkeypatch.setenv("JAX_PLATFORMS", platform)
        model = tmp_path / f"{platform}.model"
        seconds.append(python("-c", _TRAIN, train, model).seconds)
        inflector = morphgpu.load(model, backend="native")
        accuracies.append(100 * sum(map(str.__eq__, inflector.inflect(lemmas, tags), forms)) / len(forms))
    table.add("Training on 1,000 examples, seconds", *seconds)
    table.add("% of the dev set right", *accuracies)

    def inflect(backend):
        inflector.backend = backend
        return inflector.inflect(lemmas * 20, tags * 20)

    ours, native, found, expected = on_both(inflect, gpu)
    table.add(f"Inflecting {len(found):,} lemmas, seconds", ours, native)
    table.add("Forms that differ from the CPU's", sum(map(str.__ne__, found, expected)), "")
