import subprocess
import sys
from functools import partial

import numpy as np
import pytest
from rapidfuzz import distance, process

import morphgpu
from morphgpu.io import corpora
from tests.reference import similarity as reference

from .process import command


def cdist(left, right, threads=1):
    return process.cdist(
        left, right, scorer=distance.Levenshtein.normalized_similarity, dtype=np.float32, workers=threads
    )


def test_matrix_speed(race, table, spanish, backend):
    table.head("Matrix, one thread", "Million pairs a second", "Against RapidFuzz")
    matrix = partial(morphgpu.similarity_matrix, backend=backend, threads=1)
    for name, size, options in [
        ("Levenshtein, 10,000 words", 10_000, {"measure": "levenshtein"}),
        ("Pérez, no language, 8,000 words", 8000, {}),
        ("Pérez, Spanish rules, 3,000 words", 3000, {"language": "es"}),
    ]:
        words = spanish[:size]
        ours, peer = race(lambda: matrix(words, **options), lambda: cdist(words, words))
        table.add(name, size**2 / ours / 1e6, against(ours, peer))


def against(ours, peer):
    return f"{peer / ours:.1f} times its speed" if peer > ours else f"1/{ours / peer:.1f} of its speed"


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
        "`numpy`, one thread, against it",
        "`jax` against `numpy`, both on two threads",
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
    jobs = ["--help", "segment --help", "similar ten", "segment ten"]

    def run(job):
        subprocess.run([sys.executable, "-m", "morphgpu", *job.split()], cwd=tmp_path, capture_output=True, check=True)

    table.head("Command", "Seconds")
    for job, seconds in zip(jobs, race(*(partial(run, job) for job in jobs), rounds=5), strict=True):
        table.add(f"`morphgpu {job}`", f"{seconds:.2f}")


def test_whole_spanish_list(table, backend, tmp_path):
    table.head("All 86,014 Spanish words, two threads", "Seconds", "Peak MiB")
    shared = (
        corpora.path("spanish.txt"),
        "--language",
        "es",
        "--backend",
        backend,
        "--threads",
        2,
        "-o",
        tmp_path / "out",
    )
    examples = "--examples", corpora.path("perez.train.tsv")
    for name, job in [
        ("similar --top 10 --language es", ["similar"]),
        ("segment --method perez --language es", ["segment", "--method", "perez", *examples]),
        ("segment --examples", ["segment", *examples]),
    ]:
        table.add(f"`{name}`", *command(*job, *shared)[:2])
