"""Searching whole lists, with the building of the index included."""

import os
import random
from functools import partial
from time import perf_counter

import numpy as np
import pytest
from rapidfuzz import distance, process

import morphgpu
from morphgpu.io import corpora

from .process import command

os.environ["RAYON_NUM_THREADS"] = "1"  # symscan's threads
PEER_SYMBOL_PAIRS = 25 * 10**9  # a peer's time is in proportion to its queries, so it is given an even sample of them
PEER_ROWS = 1024  # of one call
MIN_PEER_QUERIES = 512  # so that it can fill its vector lanes
NAMES_STEP = 8  # a top 10 of the names is timed on one query in so many
METRICS = {
    "levenshtein": distance.Levenshtein,
    "osa": distance.OSA,
    "indel": distance.Indel,
    "jaro-winkler": distance.JaroWinkler,
}
TITLES = {"levenshtein": "Levenshtein", "osa": "OSA", "indel": "Indel", "jaro-winkler": "Jaro-Winkler"}


def times(ours, peer):
    return f"{peer / ours:,.1f}"


def count_pairs(words, **options):
    return sum(len(found.words) for found in morphgpu.similar_pairs(words, **options))


def rapidfuzz_job(words, measure="levenshtein", cutoff=None, edits=None, threads=1):
    """`cdist` alone in its quickest form, on a sample; and how many times more the whole would take.

    It neither selects nor ranks any pair, as morphgpu must.
    """
    step = min(sum(map(len, words)) ** 2 // PEER_SYMBOL_PAIRS, len(words) // MIN_PEER_QUERIES) // threads
    rows = PEER_ROWS * threads
    queries = words[:: max(step, 1)]
    if cutoff or measure == "jaro-winkler":
        options = {"scorer": METRICS[measure].normalized_similarity, "dtype": np.float32, "score_cutoff": cutoff}
    else:
        options = {"scorer": METRICS[measure].distance, "dtype": np.uint8, "score_cutoff": edits}

    def job():
        for first in range(0, len(queries), rows):
            process.cdist(queries[first : first + rows], words, workers=threads, **options)

    return job, len(words) / len(queries)


@pytest.fixture(scope="module")
def whole():
    return corpora.words("spanish.txt")


@pytest.fixture(scope="module")
def names(data):
    return (data / "matching" / "names.txt").read_text("utf-8").splitlines()


def test_search_speed(race, table, whole, large_list, names, backend):
    table.head("Job, one thread", "List", "Seconds", "RapidFuzz's `cdist`, seconds", "Times its speed")
    large = large_list.read_text("utf-8").splitlines()
    lists = {"Spanish": whole, "Names": names}
    lists |= {f"English, {size:,}": random.Random(0).sample(large, size) for size in (30_000, 300_000)}

    def add(title, list_name, peer_measure, min_score=None, **options):
        words = lists[list_name]
        options = {"backend": backend, "threads": 1, "keep_case": list_name.startswith("English")} | options
        if list_name == "Names":
            options["max_length"] = max(map(len, words))
        step = NAMES_STEP if list_name == "Names" and not min_score else 1
        if min_score:
            job = partial(count_pairs, words, min_score=min_score, **options)
        else:
            lists_searched = [words[::step], words] if step > 1 else [words]
            job = partial(morphgpu.nearest, *lists_searched, include_self=False, **options)
        peer, scale = rapidfuzz_job(words, peer_measure, min_score)
        ours, sampled = race(job, peer, rounds=2 if len(words) < 10**5 else 1)
        table.add(title, list_name, ours * step, sampled * scale, times(ours * step, sampled * scale))

    for measure, min_score in {"levenshtein": 0.8, "osa": None, "indel": 0.8, "jaro-winkler": 0.9}.items():
        searched = ["Spanish", "Names"]
        for list_name in lists if measure in ("levenshtein", "osa") else searched:
            add(f"{TITLES[measure]} top 10", list_name, measure, measure=measure)
        for list_name in searched if min_score else []:
            add(f"{TITLES[measure]}, at least {min_score}", list_name, measure, min_score, measure=measure)
    add("Pérez top 10, no language", "Spanish", "levenshtein")
    add("Pérez top 10, Spanish rules", "Spanish", "levenshtein", language="es")
    add("Levenshtein top 10 on `numpy`", "English, 30,000", "levenshtein", measure="levenshtein", backend="numpy")


def test_ngram_speed(race, table, names, backend):
    from sklearn.feature_extraction.text import TfidfVectorizer

    sp_matmul_topn = pytest.importorskip("sparse_dot_topn").sp_matmul_topn
    table.head("Names, one thread", "Seconds", "scikit-learn with sparse_dot_topn, seconds", "Times its speed")
    step = 32
    started = perf_counter()
    vectors = TfidfVectorizer(analyzer="char_wb", ngram_range=(3, 3), dtype=np.float32).fit_transform(sorted(names))
    vectorising = perf_counter() - started
    queries = vectors[::step]

    def peer(parts, **options):
        """Cutting the list into parts keeps its sums in the cache. Cutting and merging are not timed."""
        size = -(-len(names) // parts)
        transposed = [vectors[first : first + size].T.tocsr() for first in range(0, len(names), size)]
        return lambda: [sp_matmul_topn(queries, part, **options) for part in transposed]

    options = {"measure": "ngram", "backend": backend, "threads": 1}
    for title, job, peer_options in [
        ("Top 10", partial(morphgpu.nearest, names, **options), {"top_n": 11, "sort": True}),
        ("At least 0.8", partial(count_pairs, names, min_score=0.8, **options), {"top_n": 1000, "threshold": 0.8}),
    ]:
        ours, *sampled = race(job, *(peer(parts, **peer_options) for parts in (1, 8)), rounds=1)
        whole_job = vectorising + step * min(sampled)
        table.add(title, ours, whole_job, times(ours, whole_job))


def test_distance_matrix(race, table, whole, backend):
    table.head("Matrix of distances, one thread", "Seconds", "RapidFuzz's `cdist`, seconds", "Times its speed")
    words = whole[::8]
    for measure in ("levenshtein", "indel"):
        ours, *peers = race(
            partial(morphgpu.distance_matrix, words, measure=measure, backend=backend, threads=1),
            partial(process.cdist, words, words, scorer=METRICS[measure].distance, dtype=np.uint8),
            partial(process.cdist, words, list(words), scorer=METRICS[measure].distance, dtype=np.uint8),
        )
        table.add(
            f"{TITLES[measure]}, {len(words):,} words", f"{ours:.2f}", f"{min(peers):.2f}", times(ours, min(peers))
        )


def test_changing_index(table, large_list, backend):
    words = random.Random(0).sample(large_list.read_text("utf-8").splitlines(), 302_000)
    index = morphgpu.Index(words[2000:], measure="osa", keep_case=True, backend=backend, threads=1)
    table.head("One word a call, on an index of 300,000 words", "Mean milliseconds")

    def add_and_search(word):
        index.add(word)
        index.nearest([word])

    for title, step, some in [
        ("Searching before any change", lambda word: index.nearest([word]), words[:1000]),
        ("Adding, with the first change", index.add, words[:1000]),
        ("Adding and then searching", add_and_search, words[1000:2000]),
        ("Removing", index.remove, words[2000:3000]),
    ]:
        started = perf_counter()
        for word in some:
            step(word)
        table.add(title, f"{1000 * (perf_counter() - started) / len(some):.2f}")


def test_search_growth(race, table, large_list, backend):
    import matplotlib.pyplot as plot
    import symscan

    everything = sorted(set(filter(str.isascii, large_list.read_text("utf-8").splitlines())))
    sizes = 3000, 10_000, 30_000, 100_000, 300_000
    options = {"measure": "levenshtein", "keep_case": True, "backend": backend, "threads": 1}
    jobs = {
        "The ten nearest": ("morphgpu", "RapidFuzz"),
        "All pairs within 2 edits": ("morphgpu", "RapidFuzz", "symscan"),
    }
    columns = [(job, tool) for job, tools in jobs.items() for tool in tools]
    rows = []
    for size in sizes:
        words = random.Random(0).sample(everything, size)
        top_peer, scale = rapidfuzz_job(words)
        within_peer, _ = rapidfuzz_job(words, edits=2)
        seconds = race(
            partial(morphgpu.nearest, words, **options),
            top_peer,
            partial(count_pairs, words, max_distance=2, **options),
            within_peer,
            partial(symscan.get_neighbors_within, words, max_distance=2),
            rounds=3 if size < 10**5 else 1,
        )
        rows.append(np.multiply(seconds, [1, scale, 1, scale, 1]))

    table.head("Words: seconds, one thread", *(f"{job}, {tool}" for job, tool in columns))
    for size, row in zip(sizes, rows, strict=True):
        table.add(f"{size:,}", *(f"{seconds:,.2f}" for seconds in row))
    figure, panels = plot.subplots(1, 2, figsize=(10, 3.4), sharey=True)
    for (job, tool), seconds in zip(columns, np.transpose(rows), strict=True):
        panel = panels[list(jobs).index(job)]
        panel.loglog(sizes, seconds, marker="o", label=tool)
        panel.set(title=job, xlabel="English words, each searched against all")
        panel.legend(frameon=False)
    panels[0].set_ylabel("seconds, one CPU thread")
    table.plot(figure)


def test_one_query(race, table, whole, backend):
    table.head("Top 10 for one word a call", "Milliseconds", "`process.extract`, milliseconds", "Times its speed")
    index = morphgpu.Index(whole, measure="levenshtein", backend=backend, threads=1)
    queries = whole[::86]
    few = queries[::20]
    scorer = distance.Levenshtein.normalized_similarity
    ours, peer = race(
        lambda: [index.nearest([word]) for word in queries],
        lambda: [process.extract(word, whole, scorer=scorer, limit=10) for word in few],
        rounds=7,
    )
    ours, peer = 1000 * ours / len(queries), 1000 * peer / len(few)
    table.add("Levenshtein, on a built `Index`", f"{ours:.2f}", peer, times(ours, peer))


def test_few_edits(race, table, whole, large_list, backend):
    symscan = pytest.importorskip("symscan")
    table.head("Every pair, one thread", "Pairs", "Seconds", "symscan, seconds", "Times its speed")
    for listed in (whole, large_list.read_text("utf-8").splitlines()):
        words = sorted(set(filter(str.isascii, listed)))
        for edits in (1, 2):
            options = {"measure": "levenshtein", "max_distance": edits, "keep_case": True, "backend": backend}
            job = partial(count_pairs, words, threads=1, **options)
            peer_job = partial(symscan.get_neighbors_within, words, max_distance=edits)
            pairs = len(peer_job()[0])
            assert job() == 2 * pairs
            ours, peer = race(job, peer_job, rounds=2 if pairs > 10**7 else 5)
            table.add(
                f"Within {edits} of {len(words):,} words", f"{pairs:,}", f"{ours:.2f}", f"{peer:.2f}", times(ours, peer)
            )


def test_search_threads(race, table, whole, backend):
    table.head("Top 10 of the Spanish list", "Two threads against one")
    for name, measure, rounds in [("Levenshtein", "levenshtein", 5), ("Pérez", "perez", 2)]:
        job = partial(morphgpu.nearest, whole, measure=measure, backend=backend)
        two, one = race(partial(job, threads=2), partial(job, threads=1), rounds=rounds)
        table.add(name, f"{one / two:.2f}")


def test_large_list(table, large_list, backend, tmp_path):
    words = large_list.read_text("utf-8").splitlines()
    parts = words[::10], words
    sizes = [f"{len(part):,} words, s" for part in parts]
    table.head("`similar`, two threads", *sizes, "Power of the size", "Peak MiB")
    tops = [f"--measure {measure} --top 10" for measure in ("osa", "indel", "jaro-winkler", "ngram", "perez")]
    for flags in ("--measure osa --max-distance 1", "--measure osa --min 0.8", *tops):
        costs = []
        for part in parts:
            (tmp_path / "words").write_text("\n".join(part), "utf-8")
            shared = "--keep-case", "--backend", backend, "--threads", 2, "-o", tmp_path / "out"
            costs.append(command("similar", tmp_path / "words", *flags.split(), *shared))
        small, large = costs
        power = np.log10(large.seconds / small.seconds)
        table.add(f"`{flags}`", small.seconds, large.seconds, power, round(large.mebibytes))
