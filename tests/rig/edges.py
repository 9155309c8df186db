"""Runs every kernel at sizes either side of each lane width and tile edge. The sanitizer tests start it."""

import random
import re
import sys
from unittest.mock import patch

import numpy as np

import morphgpu
from morphgpu.backends import Backend, kernels
from morphgpu.backends.native import NativeBackend
from morphgpu.evaluation import selfcheck
from morphgpu.runtime.probe import agree
from morphgpu.similarity.measures.edit.ops.myers import few_edit_distances
from morphgpu.similarity.measures.edit.ops.scores import OSA
from morphgpu.similarity.searcher import Searcher
from morphgpu.text.symbols import encode

from . import build, strict_cupy

LENGTHS = [1, 2, 3, 4, 7, 8, 9, 15, 16, 17, 31, 32, 33, 63, 64, 65]


def exercise_indexes(backend, words, short):
    chance = random.Random(1)
    many = ["".join(chance.choices("abcd", k=8)) for _ in range(2200)] + words  # enough to be read from both ends
    queries = many[:20] + words
    jobs = [(queries, many, {"measure": measure}) for measure in ("levenshtein", "osa")]
    long = words + [words[-1] * 2, words[-1][1:] * 4]  # of many limbs, and of the most
    jobs += [
        (long, many[:900] + long, {"measure": measure, "max_length": 256})
        for measure in ("indel", "jaro-winkler", "ngram")
    ]
    jobs += [(queries, many, {"measure": "osa", "max_distance": distance}) for distance in (1, 2)]
    jobs += [(words[::3], short[:60] + words, {}), (short[:8], short[:60] + words[:9], {"language": "es"})]
    for left, right, options in jobs:
        with patch.object(Searcher, "_index_is_cheaper", return_value=False):
            expected = morphgpu.nearest(left, right, k=3, **options)
        with patch.object(Searcher, "_index_is_cheaper", return_value=True):
            found = morphgpu.nearest(left, right, k=3, backend=backend, **options)
            if "max_distance" in options:
                assert list(morphgpu.similar_pairs(left, right, backend=backend, **options))
                assert list(morphgpu.similar_pairs(right, backend=backend, **options))
        assert np.array_equal(found, expected, equal_nan=True), options


def exercise_lattices(backend, words):
    """And the searches whose chromosome or word takes one integer."""

    def results(device):
        lattice = morphgpu.Lattice(words, np.cos(np.arange(len(words) * 66 * 66)).reshape(-1, 66, 66), backend=device)
        genetic = morphgpu.Segmenter("perez-genetic", population=9, generations=2, backend=device).fit(None, ["ta-n"])
        rules = morphgpu.Inflector("astra", backend=device).fit([(word, "a" + word + "é") for word in words[:8]])
        ranked = [[morphs for morphs, _ in found] for found in lattice.best(5)]
        long_words = ["ta" * 31, "ta" * 32 + "n", "ta" * 33]
        return ranked, genetic.segment(words[:3] + long_words[1:]), rules.inflect(words + long_words)

    assert results(backend) == results("numpy")


def exercise(backend):
    chance, plain = random.Random(0), Backend(1)
    words = ["".join(chance.choices("aeábtrn", k=length)) for length in LENGTHS]
    short = ["".join(chance.choices("abcsxhll", k=chance.randint(1, 6))) for _ in range(1025)]
    jobs = [
        (words, words, {"measure": "levenshtein"}),
        *((words, words, {"measure": measure}) for measure in ("osa", "indel", "jaro-winkler", "ngram")),
        (words[::3], words, {}),
        (words[5:8], words[:11], {"language": "es"}),
    ]
    for count in (1, 15, 16, 17, 31, 32, 33, 63, 64, 65):
        jobs += [(short[:3], short[:count], {"measure": "levenshtein"}), (short[:3], short[:count], {"language": "es"})]
    jobs += [
        (short[:rows], short[:count], {"measure": "levenshtein", "memory": 1})
        for rows in (31, 33)
        for count in (1023, 1025)
    ]
    for left, right, options in jobs:
        for job in (morphgpu.similarity_matrix, morphgpu.nearest):
            found, expected = (np.array(job(left, right, backend=device, **options)) for device in (backend, plain))
            assert np.array_equal(found, expected, equal_nan=True), (job, options)
    distances = (morphgpu.distance_matrix(short + words, memory=1, backend=device) for device in (backend, plain))
    assert np.array_equal(*distances)
    exercise_indexes(backend, words, short)
    sides = encode(short[:300] + words + words[::-1] + short[300:600]).words.split_at(300 + len(words))
    assert set(few_edit_distances(backend, *sides, OSA).tolist()) >= {1, 2, 3}
    for call in selfcheck.sample_calls().values():
        assert agree(selfcheck.replay(backend, call), selfcheck.replay(plain, call))
    for job in map(selfcheck.whole_jobs().get, ("beam search", "rules", "Candid", "noisy channel")):
        assert agree(job(backend), job(plain))
    exercise_lattices(backend, words)
    wide = ["".join(chr(0x4E00 + chance.randrange(300)) for _ in range(length)) for length in LENGTHS * 3] + words
    for method in ("auto", "harris"):
        found, expected = (
            morphgpu.Segmenter(method, backend=device).fit(wide).segment(wide) for device in (backend, plain)
        )
        assert found == expected


PLANTS = {
    "no bounds check": ("threadIdx.x; item < end_item;", "threadIdx.x; item < end_item + 40;"),
    "race": ("{ return atomicAdd(counter, 1ull); }", "{ return (*counter)++; }"),
}


def main(kind, plant=None):
    if plant:  # in the few kernels that one search needs
        source = kernels.source().replace(*PLANTS[plant])
        source = re.sub(r"(?m)^KERNEL\((?!deletion_|one_edit_|peaks)", " IDLE_KERNEL(", source)
        kernels.source = lambda: source
        words = [f"{number:04}" for number in range(1200)]
        return list(morphgpu.similar_pairs(words, max_distance=1, measure="osa", backend=strict_cupy.backend()))
    if kind == "cuda":
        return exercise(strict_cupy.backend())
    return exercise(NativeBackend(1, build.load(kernels.source(), build.flags_for_lanes())))


if __name__ == "__main__":
    main(*sys.argv[1:])
