"""Joining tables and correcting spelling."""

import random
import re
from functools import partial
from time import perf_counter

import numpy as np
import pandas
import pytest
from sklearn.feature_extraction.text import TfidfVectorizer

import morphgpu

from .process import command

SETS = ["abt-buy", "amazon-google", "dblp-acm", "febrl"]
PEER_STEP = 16  # the peer's products are timed on one left name in so many


def tfidf_vectors(left, right):
    cleaned = [re.sub(r"[^\w\s]", "", name.lower()) for name in [*left, *right]]
    vectors = TfidfVectorizer(analyzer="char_wb", ngram_range=(3, 3), dtype=np.float32).fit_transform(cleaned)
    return vectors[: len(left)], vectors[len(left) :]


def tfidf_partners(left, right, one_to_one):
    """One to one, each row's ten best are assigned greedily."""
    ours, theirs = tfidf_vectors(left["name"], right["name"])
    scores = (ours @ theirs.T).toarray()
    if not one_to_one:
        return right["id"].to_numpy()[scores.argmax(axis=1)]
    best = np.argsort(-scores, axis=1, kind="stable")[:, :10]
    partners, taken = [None] * len(left), set()
    for place in np.argsort(-np.take_along_axis(scores, best, axis=1), axis=None, kind="stable").tolist():
        row, column = place // 10, best.flat[place]
        if partners[row] is None and column not in taken:
            partners[row] = right["id"][column]
            taken.add(column)
    return partners


def test_match_accuracy(table, data, backend):
    """On the left rows at odd positions, counted from 0. The design was chosen on the others."""

    def ours(left, right, **options):
        return morphgpu.match(left, right, **{"on": "name"} | options, backend=backend)["id_right"]

    def by_all_columns(left, right):
        others = list(left.columns[2:])
        return ours(left, right, on=["name", *others], weights=[3, *[1] * len(others)])

    tools = {
        "morphgpu": ours,
        "TF-IDF": partial(tfidf_partners, one_to_one=False),
        "morphgpu, one to one": partial(ours, one_to_one=True),
        "TF-IDF, one to one": partial(tfidf_partners, one_to_one=True),
        "morphgpu, every column, the name weighing 3": by_all_columns,
    }
    table.head("First match right, %", *SETS, "Mean")
    for title, tool in tools.items():
        accuracies = []
        for name in SETS:
            paths = (data / "matching" / f"{name}.{part}.csv" for part in ("left", "right", "gold"))
            left, right, gold = (pandas.read_csv(path, dtype=str, keep_default_na=False) for path in paths)
            links, linked = set(zip(gold["left"], gold["right"], strict=True)), set(gold["left"])
            pairs = list(zip(left["id"], tool(left, right), strict=True))[1::2]
            accuracies.append(100 * np.mean([pair in links for pair in pairs if pair[0] in linked]))
        table.add(title, *accuracies, np.mean(accuracies))


def test_match_speed(table, data, backend, tmp_path):
    sp_matmul_topn = pytest.importorskip("sparse_dot_topn").sp_matmul_topn
    names = (data / "matching" / "names.txt").read_text("utf-8").splitlines()
    chance = random.Random(0)

    def mistyped(name):
        place = chance.randrange(len(name))
        return name[:place] + chance.choice("aeinrst") + name[place + 1 :]

    left, right = list(map(mistyped, chance.sample(names, 100_000))), chance.sample(names, 100_000)
    for side, column in (("left", left), ("right", right)):
        pandas.DataFrame({"name": column}).to_csv(tmp_path / f"{side}.csv", index=False)

    def peer_seconds(top_n):
        """With both lists sorted, and the right one whole or in eight parts, whichever is quicker."""
        started = perf_counter()
        ours, theirs = tfidf_vectors(sorted(left), sorted(right))
        vectorising, products = perf_counter() - started, []
        for size in (len(right), len(right) // 8):
            parts = [theirs[first : first + size].T.tocsr() for first in range(0, len(right), size)]
            started = perf_counter()
            for part in parts:
                sp_matmul_topn(ours[::PEER_STEP], part, top_n=top_n)
            products.append(perf_counter() - started)
        return vectorising + PEER_STEP * min(products)

    table.head("100,000 by 100,000, one thread", "Seconds", "Peak MiB", "The peer, seconds", "Times its speed")
    for title, flags, top_n in [("The best match", [], 1), ("One to one", ["--one-to-one"], 10)]:
        files = tmp_path / "left.csv", tmp_path / "right.csv", "-o", tmp_path / "out.csv"
        cost = command("match", *files, "--on", "name", *flags, "--backend", backend, "--threads", 1)
        peer = peer_seconds(top_n)
        table.add(title, cost.seconds, round(cost.mebibytes), peer, peer / cost.seconds)


def test_spelling(race, table, data, backend):
    symspellpy = pytest.importorskip("symspellpy")

    def rows_of(name):
        return [line.split("\t") for line in (data / "spelling" / name).read_text("utf-8").splitlines()]

    typos, corrections = map(list, zip(*rows_of("toefl.test.tsv"), strict=True))
    examples = rows_of("toefl.dev.tsv")
    counts = {word: int(count) for word, count in rows_of("english.counts.tsv")}

    def ours(is_fitted):
        corrector = morphgpu.Corrector(counts, backend=backend, threads=1)
        return (corrector.fit(examples) if is_fitted else corrector).correct

    def symspell(edits):
        speller = symspellpy.SymSpell(max_dictionary_edit_distance=edits)
        for word, count in counts.items():
            speller.create_dictionary_entry(word, count)
        top = symspellpy.Verbosity.TOP
        return lambda words: [speller.lookup(word, top, include_unknown=True)[0].term for word in words]

    builders = {
        "morphgpu": partial(ours, False),
        "morphgpu, with the dev file's typos": partial(ours, True),
        "symspellpy, within 2": partial(symspell, 2),
        "symspellpy, within 3": partial(symspell, 3),
    }
    batches = race(*(lambda build=build: build()(typos) for build in builders.values()), rounds=2)
    built = [build() for build in builders.values()]
    singly = race(*(lambda correct=correct: [correct([typo]) for typo in typos] for correct in built))
    table.head(f"{len(typos):,} misspellings, one thread", "% corrected", "Seconds, with building", "One a call, µs")
    for name, correct, batch, single in zip(builders, built, batches, singly, strict=True):
        accuracy = 100 * np.mean(np.array(correct(typos)) == corrections)
        table.add(name, accuracy, f"{batch:.2f}", round(1e6 * single / len(typos)))
