"""What a GPU would be asked to do, counted on the tests' double of CuPy. Nothing here is a GPU's time."""

import random
from collections import Counter
from functools import partial
from statistics import median
from time import perf_counter, thread_time

import numpy as np
import pyarrow
import pytest

import morphgpu
from morphgpu.backends import cuda, kernels, native
from morphgpu.backends.native import NativeBackend
from morphgpu.io import corpora
from tests.made_up import random_words
from tests.rig import strict_cupy

from .data import rows

# Their scratch memory is laid out otherwise on a CPU, so the rig runs their CUDA entry points, which is slow.
INDEX_SEARCHES = "edit_count_search", "jaro_winkler_search", "gram_search", "window_search"
SEARCH_QUERIES = 2048


class QuickModule(strict_cupy.RawModule):
    """Each launch is checked and counted as ever, and then run by the CPU's kernel, which takes lanes at a time.

    That kernel takes no range of items, so the first of several launches does the work of all.
    """

    core_seconds = []  # of each first launch, as its share of that work

    def _run(self, name, values, *launch):
        items, first_item, end_item, *arguments = (value.item() for value in values)
        library, _ = native._library()
        if name in INDEX_SEARCHES or not hasattr(library, name):
            super()._run(name, values, *launch)
        elif not first_item:
            if name in kernels.team_sizes():
                scratch = np.empty(arguments[1], np.uint8)
                arguments[0] = scratch.ctypes.data
            started = thread_time()
            native._function(library, name)(items, *arguments)
            self.core_seconds.append((thread_time() - started) * end_item / items)


class Clocked(NativeBackend):
    """Adds up the time in each kernel."""

    def __init__(self):
        super().__init__(threads=1)
        self.in_kernels = Counter()

    def prepare(self, launch):
        run = super().prepare(launch)

        def clocked():
            started = perf_counter()
            run()
            self.in_kernels[launch.kernel] += perf_counter() - started

        return clocked


@pytest.fixture
def open_device(monkeypatch):
    # Scratch memory stays untouched, since a large GPU has more than this machine.
    monkeypatch.setattr(strict_cupy, "_empty", lambda *arguments: strict_cupy.ndarray(np.empty(*arguments)))

    # The team kernel of the edit scan has no body for a CPU, and billions of pairs would take the rig hours.
    monkeypatch.setattr("morphgpu.similarity.measures.edit.measure.fits_shared_memory", lambda _: False)

    def open_device(**limits):
        for name, value in limits.items():
            monkeypatch.setitem(strict_cupy.limits, name, value)
        return strict_cupy.backend(module_kind=QuickModule)

    return open_device


@pytest.fixture
def count(table, open_device):
    device = open_device(free=80 * 2**30, multiprocessors=132)
    table.head("Job", "Launches", "Waits", "MiB up", "MiB down", "Median threads", "`native`, s", "% outside kernels")

    def count(name, job, per=1):
        """`job(backend)` makes ready, and gives what is to be counted."""
        work = job(device)
        strict_cupy.traffic.clear()
        strict_cupy.launched_threads.clear()
        work()
        traffic = strict_cupy.traffic.copy()
        cpu = Clocked()
        work = job(cpu)
        runs = []
        while len(runs) < 5 and sum(seconds for seconds, _ in runs) < 5:
            cpu.in_kernels.clear()
            started = perf_counter()
            work()
            runs.append((perf_counter() - started, cpu.in_kernels.total()))
        seconds, in_kernels = min(runs)
        launches, waits = traffic["launches"] / per, (traffic["waits"] + traffic["downloads"]) / per
        copied = traffic["uploaded"] / 2**20, traffic["downloaded"] / 2**20
        threads = f"{median(count for _, count in strict_cupy.launched_threads):,.0f}"
        outside = round(100 - 100 * in_kernels / seconds)
        table.add(name, f"{launches:,.0f}", f"{waits:,.0f}", *copied, threads, f"{seconds:.3g}", outside)

    return count


def whole(job, *arguments, **options):
    return lambda backend: partial(job, *arguments, backend=backend, **options)


def all_pairs(*lists, **options):
    return sum(len(found.words) for found in morphgpu.similar_pairs(*lists, **options))


def queries_and_list(large_list):
    words = large_list.read_text("utf-8").splitlines()
    return random.Random(0).sample(words, SEARCH_QUERIES), words


def test_search_counts(count, large_list):
    lists = queries_and_list(large_list)
    options = {"keep_case": True, "include_self": False}
    count("OSA top 10", whole(morphgpu.nearest, *lists, measure="osa", **options))
    count("OSA, at least 0.8", whole(all_pairs, *lists, measure="osa", min_score=0.8, **options))
    count("Pérez top 10", whole(morphgpu.nearest, *lists, **options))
    count("Pérez, at least 0.95", whole(all_pairs, *lists, min_score=0.95, **options))


def test_launch_bounds(table, open_device, large_list):
    spanish = corpora.words("spanish.txt")
    texts = random_words(0, 3000, "acgt", [1000])
    multiprocessors = 20
    device = open_device(free=2**33, multiprocessors=multiprocessors, watchdog=True)
    table.head("Job", "Kernel launches", "The longest: seconds of a CPU core for each multiprocessor")
    longest_of_all = 0
    for name, job in {
        "Pérez matrix, Spanish rules, 6,000": partial(morphgpu.similarity_matrix, spanish[:6000], language="es"),
        "Levenshtein matrix, 3,000 texts of 1,000 letters": partial(
            morphgpu.similarity_matrix, texts, measure="levenshtein", max_length=1000
        ),
    }.items():
        QuickModule.core_seconds.clear()
        strict_cupy.launched.clear()
        job(backend=device)
        longest = max(QuickModule.core_seconds) / multiprocessors
        table.add(name, f"{len(strict_cupy.launched):,}", f"{longest:.2f}")
        longest_of_all = max(longest, longest_of_all)

    # With one multiprocessor, a few queries already need several launches.
    device = open_device(multiprocessors=1)
    search = partial(morphgpu.nearest, *queries_and_list(large_list), keep_case=True, include_self=False)
    for name, measure, kernel in [("OSA", "osa", "edit_count_search"), ("Pérez", "perez", "window_search")]:
        cpu = Clocked()
        search(measure=measure, backend=cpu)
        strict_cupy.launched.clear()
        search(measure=measure, backend=device)
        items = [count for launched, count in strict_cupy.launched if launched == kernel]
        longest = cpu.in_kernels[kernel] * max(items) / sum(items)
        table.add(f"{name} top 10, one multiprocessor", f"{len(strict_cupy.launched):,}", f"{longest:.2f}")
        longest_of_all = max(longest, longest_of_all)
    assert longest_of_all < 3 * cuda.WATCHDOG_LAUNCH_SECONDS


def test_learner_counts(count, data, large_list):
    spanish = corpora.words("spanish.txt")
    segmented = corpora.pairs("perez.train.tsv")
    plurals = rows(data / "inflection" / "hungarian-accusative.train.tsv")
    lemmas = [lemma for lemma, _ in rows(data / "inflection" / "hungarian-accusative.test.tsv")]

    def segmenter(method, words, examples=None, **options):
        return lambda backend: morphgpu.Segmenter(method, backend=backend, **options).fit(words, examples)

    def segmentations(backend):
        listed = segmenter("crf", spanish[::8], segmented)(backend).segmentations("electroencefalografistamente")
        return lambda: sum(map(len, listed.scores()))

    def applying(fit, method, words, **options):
        def ready(backend):
            apply = partial(getattr(fit(backend), method), **options)
            apply(words[:9])
            return partial(apply, words)

        return ready

    def inflector(method, size):
        return lambda backend: morphgpu.Inflector(method, backend=backend).fit(plurals[:size])

    def fitting(*arguments, **options):
        return lambda backend: partial(segmenter(*arguments, **options), backend)

    count("Entropy tables, 663,473 words", whole(morphgpu.entropy_tables, large_list.read_text("utf-8").splitlines()))
    count("All segmentations of 28 letters", segmentations)
    count("Segmenting 86,014 words", applying(segmenter("crf", spanish[::8], segmented), "segment", spanish))
    count(f"ASTRA on {len(lemmas):,} words", applying(inflector("astra", 10_000), "inflect", lemmas))
    column = pyarrow.array(lemmas)
    count("The same, Arrow in and out", applying(inflector("astra", 10_000), "inflect", column, arrow=True))
    count(f"The transducer on {len(lemmas):,} words", applying(inflector("transducer", 1000), "inflect", lemmas))
    count("Kazakov, 86,014 words, a generation of 100", fitting("kazakov", spanish), per=100)
    count("Gelbukh, 17,203 words, a generation of 1,000", fitting("gelbukh", spanish[::5], generations=1000), per=1000)
    count(
        "Pérez's search, 1,001 words", applying(segmenter("perez-genetic", None, segmented), "segment", spanish[::86])
    )
    dictionary = rows(data / "cognates" / "es-pt.all.tsv")
    count("Candid, Spanish to Portuguese, a round of 3", whole(morphgpu.align, dictionary, iterations=3), per=3)
