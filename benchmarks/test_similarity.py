import subprocess
import sys
from functools import partial

import numpy as np
import pytest
from rapidfuzz import distance, process

import morphgpu
from morphgpu import corpora
from tests.reference import similarity as reference

from .process import command


def cdist(left, right, threads=1):
    return process.cdist(
        left, right, scorer=distance.Levenshtein.normalized_similarity, dtype=np.float32, workers=threads
    )


def rapidfuzz_top(words):
    return [
        np.argpartition(cdist(words[first : first + 1000], words), -11, axis=1)[:, -11:].copy()
        for first in range(0, len(words), 1000)
    ]


def test_similarity_speed(race, table, spanish, backend):
    table.head("Job, one thread", "Million pairs a second", "Against RapidFuzz", "Target")
    matrix = partial(morphgpu.similarity_matrix, backend=backend, threads=1)
    for name, size, options, target in [
        ("Levenshtein matrix, 10,000 words", 10_000, {"measure": "levenshtein"}, "3 R"),
        ("Pérez matrix, no language, 8,000 words", 8000, {}, "R / 8"),
        ("Pérez matrix, Spanish rules, 3,000 words", 3000, {"language": "es"}, "R / 50"),
    ]:
        words = spanish[:size]
        ours, peer = race(lambda: matrix(words, **options), lambda: cdist(words, words))
        table.add(
            name, size**2 / ours / 1e6, f"{peer / ours:.1f} R" if peer > ours else f"R / {ours / peer:.1f}", target
        )
    words, top = spanish[:20_000], partial(morphgpu.nearest, backend=backend, threads=1)
    ours, perez, peer = race(
        lambda: top(words, measure="levenshtein"),
        lambda: top(words, language="es"),
        lambda: rapidfuzz_top(words),
        rounds=2,
    )
    table.add("Levenshtein top 10 of 20,000", 400 / ours, f"{peer / ours:.1f} times its speed", "5 times")
    table.add(
        "Pérez top 10 of 20,000, Spanish rules", 400 / perez, f"{perez / peer:.1f} times its time", "within 5 times"
    )
    table.add("RapidFuzz top 10 of 20,000", 400 / peer, "", "")


def test_similarity_threads(race, table, spanish, backend):
    table.head("Job", "Two threads against one", "Target")
    for name, size, options in [
        ("Levenshtein top 10 of 30,000", 30_000, {"measure": "levenshtein"}),
        ("Pérez top 10 of 6,000, Spanish rules", 6000, {"language": "es"}),
    ]:
        two, one = race(
            *(
                partial(morphgpu.nearest, spanish[:size], backend=backend, threads=threads, **options)
                for threads in (2, 1)
            )
        )
        table.add(name, f"{one / two:.2f}", "1.8")


def test_stringzilla(race, table, spanish, backend):
    engine, words = pytest.importorskip("stringzillas"), spanish[:3000]
    scope = engine.DeviceScope(cpu_cores=1)
    ours, peer = race(
        lambda: morphgpu.similarity_matrix(words, measure="levenshtein", backend=backend, threads=1),
        lambda: engine.LevenshteinDistancesUTF8()(pytest.importorskip("stringzilla").Strs(words), device=scope),
    )
    table.head("Job, one thread", "StringZilla, million pairs a second", "morphgpu against it")
    table.add("Levenshtein matrix, 3,000 words", 9 / peer, f"{peer / ours:.1f} times its speed")


def test_array_backends(race, table, spanish):
    table.head(
        "Measure",
        "Plain reference, pairs a second",
        "`numpy`, one thread, against it (target 30)",
        "`jax` against `numpy`, both on two threads (target 3)",
    )
    for measure, plain, rows, columns in [
        ("levenshtein", reference.levenshtein_score, 4096, 8192),
        ("perez", reference.perez, 512, 4096),
    ]:
        run = partial(morphgpu.similarity_matrix, spanish[:rows], spanish[:columns], measure=measure)
        one, two, xla, slow = race(
            partial(run, backend="numpy", threads=1),
            partial(run, backend="numpy", threads=2),
            partial(run, backend="jax"),
            lambda: [plain(a, b) for a in spanish[:50] for b in spanish[50:100]],
            rounds=2,
        )
        table.add(measure, f"{2500 / slow:,.0f}", f"{rows * columns / one / (2500 / slow):,.0f}", two / xla)


def test_start_up(race, table, tmp_path):
    (tmp_path / "ten").write_text("\n".join(word for word, _ in corpora.pairs("perez.test.tsv")[:10]), "utf-8")
    jobs = {"--help": 0.3, "similar ten": 0.6, "segment ten": 0.6}
    runs = (
        partial(
            subprocess.run,
            [sys.executable, "-m", "morphgpu", *job.split()],
            cwd=tmp_path,
            capture_output=True,
            check=True,
        )
        for job in jobs
    )
    table.head("Command", "Seconds", "Target")
    for (job, target), seconds in zip(jobs.items(), race(*runs, rounds=5), strict=True):
        table.add(f"`morphgpu {job}`", f"{seconds:.2f}", target)


def test_whole_spanish_list(table, backend, tmp_path):
    table.head("All 86,014 Spanish words, two threads", "Seconds", "Peak MiB", "Target")
    shared = (
        corpora.path("spanish.txt"),
        "--language",
        "es",
        "--backend",
        backend,
        "--threads",
        2,
        "-o",
        tmp_path / "out.tsv",
    )
    table.add("`similar --top 10 --language es`", *command("similar", *shared)[:2], "1,200 s, 1,024 MiB")
    examples = "--examples", corpora.path("perez.train.tsv")
    table.add(
        "`segment --method perez --language es`", *command("segment", *shared, "--method", "perez", *examples)[:2], ""
    )
    table.add("`segment --examples`", *command("segment", *shared, *examples)[:2], "")
