from collections import deque

import numpy as np

from morphgpu import Segmenter
from morphgpu.io import corpora

TRAIN, TEST = corpora.pairs("perez.train.tsv"), dict(corpora.pairs("perez.test.tsv"))


def test_perez_segmentation(table, backend):
    table.head("Of 50 words", "Formula", "Right and alone", "Right but tied", "The genetic search finds an optimum")
    for setting, positions, examples in [
        ("No positions", False, TRAIN),
        ("Positions, test words in the training set", True, TRAIN * 35 + list(TEST.items()) * 34),
        ("Positions, test words unseen", True, TRAIN),
    ]:
        for formula in ("average", "product"):
            options = {"language": "es", "positions": positions, "formula": formula, "backend": backend}
            ties = [
                [" ".join(tie.morphs) for tie in tied]
                for tied in Segmenter("perez", **options).fit(None, examples).ties(list(TEST))
            ]
            searched = Segmenter("perez-genetic", **options).fit(None, examples).segment(list(TEST))
            right = [len(tied) for tied, gold in zip(ties, TEST.values(), strict=True) if gold in tied]
            table.add(
                setting,
                formula,
                right.count(1),
                len(right) - right.count(1),
                sum(" ".join(morphs) in tied for morphs, tied in zip(searched, ties, strict=True)),
            )


def test_all_segmentations(race, table, backend):
    segmenter, values = Segmenter("perez", backend=backend, threads=1).fit(None, TRAIN), np.ones(2**24, np.float32)
    ours, peer = race(
        lambda: deque(segmenter.segmentations("anticonstitucionalidadest").scores(), 0), lambda: values + 1, rounds=7
    )
    table.head("Job", "Milliseconds", "Against NumPy's `a + 1`")
    table.add(
        "Score the 2^24 segmentations of a 25-letter word, span scores included",
        1000 * ours,
        f"{ours / peer:.1f} times its time",
    )
