import logging
import random
from functools import partial
from statistics import mean

import morphgpu
from tests.made_up import invented_family

from .data import aligned_sets, rows, with_empty_gaps
from .process import command

FAMILIES = ["chinese", "romance", "tujia", "uralic"]


def test_symbol_alignment(race, table, data, backend):
    logging.disable(logging.INFO)
    from lingpy import Pairwise

    gold = [[with_empty_gaps(side.split()) for side in row[4:]] for row in rows(data / "cognates" / "bdpa.test.tsv")]
    pairs, found = [tuple(" ".join(filter(None, side)) for side in row) for row in gold], {}

    def ours():
        found["morphgpu"] = list(morphgpu.align(pairs, method="symbols", tokens=True, backend=backend, threads=1))

    def sca():
        aligner = Pairwise(pairs)
        aligner.align(method="sca", mode="global")
        found["LingPy SCA"] = [list(map(with_empty_gaps, row[:2])) for row in aligner.alignments]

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


def by_lingpy(family, method):
    """The rows with their sets, at the settings of List, Greenhill and Gray (2017)."""
    from lingpy import LexStat

    listed = {number: [*row[:2], row[2].replace(" ", ""), row[2].split()] for number, row in enumerate(family, 1)}
    lexstat = LexStat({0: ["doculect", "concept", "ipa", "tokens"]} | listed)
    if method == "sca":
        lexstat.cluster(method="sca", threshold=0.45, ref="found")
    else:
        lexstat.get_scorer(runs=1000)
        lexstat.cluster(method="lexstat", threshold=0.55, cluster_method="infomap", ref="found")
    return [(*row[:3], lexstat[number, "found"]) for number, row in enumerate(family, 1)]


def test_cognate_sets(race, table, data, backend):
    logging.disable(logging.WARNING)
    random.seed(0)
    families = [rows(data / "cognate-sets" / f"{name}.test.tsv") for name in FAMILIES]
    tools = {
        "morphgpu": partial(morphgpu.cognate_sets, tokens=True, backend=backend, threads=1),
        "LingPy SCA": partial(by_lingpy, method="sca"),
        "LingPy LexStat-Infomap": partial(by_lingpy, method="lexstat"),
    }
    found = {}

    def run(name):
        found[name] = list(map(tools[name], families))

    times = race(*(partial(run, name) for name in tools), rounds=1)
    table.head("B-cubed F, one thread", *FAMILIES, "Mean", "Seconds", "Times morphgpu's")
    for name, seconds in zip(tools, times, strict=True):
        pairs = zip(families, found[name], strict=True)
        scores = [morphgpu.evaluate(*pair, task="cognates").scores["bcubed_f1"] for pair in pairs]
        table.add(name, *scores, mean(scores), seconds, seconds / times[0])


def test_set_alignment(race, table, data, backend):
    logging.disable(logging.INFO)
    from lingpy import Multiple

    gold = list(aligned_sets(data, "test").values())
    sets = [[list(filter(None, row)) for row in rows] for rows in gold]
    found = {}

    def ours():
        found["morphgpu"] = morphgpu.align_sets(sets, backend=backend, threads=1)

    def progressive():
        aligners = [Multiple([" ".join(word) for word in words]) for words in sets]
        for aligner in aligners:
            aligner.prog_align()
        found["LingPy `prog_align`"] = [list(map(with_empty_gaps, aligner.alm_matrix)) for aligner in aligners]

    times = race(ours, progressive)
    table.head("BDPA test, one thread", "% of sets perfect", "Seconds", "Against LingPy")
    for name, seconds in zip(("morphgpu", "LingPy `prog_align`"), times, strict=True):
        perfect = mean(one == other for one, other in zip(gold, found[name], strict=True))
        table.add(name, 100 * float(perfect), f"{seconds:.2f}", times[1] / seconds)


def test_large_family(table, backend, tmp_path):
    chance = random.Random(0)

    def sound_changes():
        return {sound: chance.choice("pbftdθszʃkgxhmnŋlrwj") for sound in chance.sample("ptksmnrlw", 3)}

    family = invented_family(200, changes={f"L{number}": sound_changes() for number in range(200)})
    (tmp_path / "family").write_text("".join("\t".join(row[:3]) + "\n" for row in family), "utf-8")
    cost = command("cognates", tmp_path / "family", "--backend", backend, "--threads", 2, "-o", tmp_path / "out")
    table.head("`cognates`, two threads", "Seconds", "Peak MiB")
    table.add("200 invented languages by 200 concepts", *cost[:2])
