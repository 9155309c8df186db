"""Searching whole lists, with the building of the index included."""

import os
import random
from functools import partial

import numpy as np
import pytest
from rapidfuzz import distance, process

import morphgpu
from morphgpu.io import corpora

from .process import command

os.environ["RAYON_NUM_THREADS"] = "1"  # symscan's threads
PEER_PAIRS = 7 * 10**8  # RapidFuzz's time is in proportion to its queries, so it is given an even sample of them
PEER_ROWS = 1024  # of one call
METRICS = {"levenshtein": distance.Levenshtein, "osa": distance.OSA}


def times(ours, peer):
    return f"{peer / ours:,.1f}"


def count_pairs(words, **options):
    return sum(len(found.words) for found in morphgpu.similar_pairs(words, **options))


def rapidfuzz_job(words, measure="levenshtein", cutoff=None, edits=None):
    """`cdist` alone in its quickest form, on a sample; and how many times more the whole would take.

    It neither selects nor ranks any pair, as morphgpu must.
    """
    queries = words[:: max(len(words) ** 2 // PEER_PAIRS, 1)]
    if cutoff:
        options = {"scorer": METRICS[measure].normalized_similarity, "dtype": np.float32, "score_cutoff": cutoff}
    else:
        options = {"scorer": METRICS[measure].distance, "dtype": np.uint8, "score_cutoff": edits}

    def job():
        for first in range(0, len(queries), PEER_ROWS):
            process.cdist(queries[first : first + PEER_ROWS], words, **options)

    return job, len(words) / len(queries)


@pytest.fixture(scope="module")
def whole():
    return corpora.words("spanish.txt")


def test_search_speed(race, table, whole, large_list, data, backend):
    table.head("Job, one thread", "Seconds", "RapidFuzz's `cdist`, seconds", "Times its speed")
    large = large_list.read_text("utf-8").splitlines()
    english = random.Random(0).sample(large, 30_000)
    names = (data / "matching" / "names.txt").read_text("utf-8").splitlines()
    top = partial(morphgpu.nearest, backend=backend, threads=1)
    above = partial(count_pairs, backend=backend, threads=1, measure="levenshtein", min_score=0.8)
    for name, job, (peer, scale), rounds in [
        ("Levenshtein top 10", partial(top, whole, measure="levenshtein"), rapidfuzz_job(whole), 3),
        ("OSA top 10", partial(top, whole, measure="osa"), rapidfuzz_job(whole, "osa"), 2),
        ("Levenshtein, at least 0.8", partial(above, whole), rapidfuzz_job(whole, cutoff=0.8), 3),
        ("Pérez top 10, no language", partial(top, whole), rapidfuzz_job(whole), 2),
        ("Pérez top 10, Spanish rules", partial(top, whole, language="es"), rapidfuzz_job(whole), 2),
        (
            "Levenshtein top 10 on `numpy`",
            partial(top, whole, measure="levenshtein", backend="numpy"),
            rapidfuzz_job(whole),
            1,
        ),
        (
            f"Levenshtein top 10 of {len(large):,} English words",
            partial(top, large, measure="levenshtein", keep_case=True),
            rapidfuzz_job(large),
            1,
        ),
        (
            f"Levenshtein top 10 of {len(english):,} of them",
            partial(top, english, measure="levenshtein", keep_case=True),
            rapidfuzz_job(english),
            3,
        ),
        (
            f"Levenshtein top 10 of {len(names):,} long names",
            partial(top, names, measure="levenshtein", max_length=max(map(len, names))),
            rapidfuzz_job(names),
            1,
        ),
    ]:
        ours, *sampled = race(job, peer, peer, rounds=rounds)
        table.add(name, ours, min(sampled) * scale, times(ours, min(sampled) * scale))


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


def test_spelling(race, table, data, backend):
    symspellpy = pytest.importorskip("symspellpy")
    rows = [line.split("\t") for line in (data / "spelling/toefl.test.tsv").read_text("utf-8").splitlines()]
    typos, corrections = map(list, zip(*rows, strict=True))
    counted = [line.split("\t") for line in (data / "spelling/english.counts.tsv").read_text("utf-8").splitlines()]
    counts = {word: int(count) for word, count in counted}
    guesses = {}

    def ours():
        index = morphgpu.Index(counts, measure="osa", backend=backend, threads=1)
        guesses["morphgpu"] = [index.words[place] for place in index.nearest(typos, k=1, rank="count").indexes[:, 0]]

    def symspell(edits):
        speller = symspellpy.SymSpell(max_dictionary_edit_distance=edits)
        for word, count in counts.items():
            speller.create_dictionary_entry(word, count)
        found = [speller.lookup(typo, symspellpy.Verbosity.TOP, include_unknown=True) for typo in typos]
        guesses[f"symspellpy, within {edits}"] = [suggestions[0].term for suggestions in found]

    seconds = race(ours, partial(symspell, 2), partial(symspell, 3), rounds=2)
    table.head(f"{len(typos):,} misspellings, one thread", "% corrected", "Seconds, with building")
    for name, duration in zip(sorted(guesses), seconds, strict=True):
        table.add(name, 100 * np.mean(np.array(guesses[name]) == corrections), f"{duration:.2f}")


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
    for flags in ("--measure osa --max-distance 1", "--measure osa --min 0.8", "--measure osa --top 10", "--top 10"):
        costs = []
        for part in parts:
            (tmp_path / "words").write_text("\n".join(part), "utf-8")
            shared = "--keep-case", "--backend", backend, "--threads", 2, "-o", tmp_path / "out"
            costs.append(command("similar", tmp_path / "words", *flags.split(), *shared))
        small, large = costs
        power = np.log10(large.seconds / small.seconds)
        table.add(f"`{flags}`", small.seconds, large.seconds, power, round(large.mebibytes))
