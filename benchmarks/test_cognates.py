import logging
from statistics import mean

import morphgpu

from .data import rows
from .process import command


def test_symbol_alignment(race, table, data, backend):
    logging.disable(logging.INFO)
    from lingpy import Pairwise

    gold = [
        [[token * (token != "-") for token in side.split()] for side in row[4:]]
        for row in rows(data / "cognates" / "bdpa.test.tsv")
    ]
    pairs, found = [tuple(" ".join(filter(None, side)) for side in row) for row in gold], {}

    def ours():
        found["morphgpu"] = list(morphgpu.align(pairs, method="symbols", tokens=True, backend=backend, threads=1))

    def sca():
        aligner = Pairwise(pairs)
        aligner.align(method="sca", mode="global")
        found["LingPy SCA"] = [
            [[token * (token != "-") for token in side] for side in row[:2]] for row in aligner.alignments
        ]

    times = race(ours, sca, rounds=5)
    table.head("BDPA test, one thread", "% perfect", "Pairs a second", "Against LingPy")
    for name, seconds in zip(("morphgpu", "LingPy SCA"), times, strict=True):
        table.add(
            name,
            morphgpu.evaluate(gold, found[name], task="align").scores["perfect_alignments"],
            f"{len(pairs) / seconds:,.0f}",
            times[1] / seconds,
        )


def test_candid(table, data, backend, tmp_path):
    table.head(
        "Candid",
        "Whole dictionary, s",
        "Peak MiB",
        "% of test cognates that its rules predict",
    )
    for code, name in (("pt", "Portuguese"), ("it", "Italian")):
        cost = command(
            "align",
            data / "cognates" / f"es-{code}.all.tsv",
            "--backend",
            backend,
            "--threads",
            2,
            "-o",
            tmp_path / "out",
        )
        train, test = (rows(data / "cognates" / f"es-{code}.{part}.tsv") for part in ("train", "test"))
        sources, right = [source for source, _ in test], set(test)
        predicted = morphgpu.align(train, backend=backend).predict(sources)
        table.add(
            f"Spanish to {name}",
            *cost[:2],
            100 * float(mean(pair in right for pair in zip(sources, predicted, strict=True))),
        )
