import random
import string
from collections import defaultdict
from functools import cache, partial
from itertools import combinations
from statistics import mean

import matplotlib
import numpy as np

from morphgpu import Inflector
from morphgpu.base.model import fitted_state
from morphgpu.rewrite.rewriter import Queries
from morphgpu.runtime.devices import select_backend
from morphgpu.text.tags import parse_bundle
from tests.reference.inflection import LongestSuffix

from . import inflectors
from .data import INFLECTION_LANGUAGES as LANGUAGES
from .data import INFLECTION_SIZES, rows
from .process import command


def accuracy(model, gold):
    lemmas, forms, *tags = zip(*gold, strict=True)
    right = {(lemma, *rest) for lemma, *rest in gold}
    return 100 * float(
        mean(
            (lemma, form, *rest) in right
            for lemma, form, *rest in zip(lemmas, model.inflect(lemmas, *tags), *tags, strict=True)
        )
    )


def accusative(data, part, kind=""):
    return rows(data / "inflection" / f"hungarian-accusative{kind}.{part}.tsv")


@cache
def trained(method, data, language, size, backend):
    return Inflector(method, backend=backend).fit(rows(data / "inflection" / f"{language}.train-{size}.tsv"))


def held_out(data, language):
    return rows(data / "inflection" / f"{language}.test.tsv")


def test_inflection_accuracy(table, data, backend):
    table.head("% exactly right", *(language[:3] for language in LANGUAGES), "Mean")
    for size, count in INFLECTION_SIZES.items():
        for method in ("auto", "astra", "tasr"):
            scores = [
                accuracy(trained(method, data, language, size, backend), held_out(data, language))
                for language in LANGUAGES
            ]
            table.add(f"{'default' if method == 'auto' else method}, {count:,}", *scores, mean(scores))


def test_whole_tables(table, data, backend):
    """Analysis and paradigms from 10,000 examples, with the default."""
    scores = defaultdict(list)
    for language in LANGUAGES:
        inflector = trained("auto", data, language, "high", backend)
        lemmas, forms, tags = zip(*held_out(data, language), strict=True)
        wanted = list(zip(lemmas, map(parse_bundle, tags), strict=True))
        found = [[(lemma, parse_bundle(bundle)) for lemma, bundle, _ in best] for best in inflector.analyse(forms, k=5)]
        for name, count in {"The first analysis": 1, "One of the first five": 5}.items():
            scores[name].append(
                100 * mean(right in ranked[:count] for right, ranked in zip(wanted, found, strict=True))
            )
        tables = [
            {parse_bundle(bundle): form for form, bundle, _ in cells} for cells in inflector.paradigms(lemmas, tags)
        ]
        filled = [cells.get(bundle) for cells, (_, bundle) in zip(tables, wanted, strict=True)]
        scores["A cell by `--paradigm`"].append(100 * np.mean(np.array(filled) == forms))
    table.head("% right", *(language[:3] for language in LANGUAGES), "Mean")
    for name, values in scores.items():
        table.add(name, *map(float, values), float(mean(values)))


def test_analysing_new_lemmas(table, data, backend):
    """From 1,000 examples, on the test forms whose lemmas they lack."""
    scores = defaultdict(list)
    for language in LANGUAGES:
        inflector = trained("auto", data, language, "medium", backend)
        taught = {lemma for lemma, _, _ in inflector.examples}
        new = [row for row in held_out(data, language) if row[0] not in taught]
        found = [first for (first,) in inflector.analyse([form for _, form, _ in new])]
        pairs = list(zip(new, found, strict=True))
        outcomes = {
            "Lemma right, %": [lemma == first.lemma for (lemma, _, _), first in pairs],
            "Lemma and tags right, %": [
                (lemma, parse_bundle(tags)) == (first.lemma, parse_bundle(first.tags))
                for (lemma, _, tags), first in pairs
            ],
            "No analysis, %": [not first.lemma for first in found],
        }
        scores["Forms"].append(len(new))
        for name, are_so in outcomes.items():
            scores[name].append(100.0 * mean(are_so) if len(new) >= 100 else "")
    table.head("", *(language[:3] for language in LANGUAGES))
    for name, values in scores.items():
        table.add(name, *values)


def test_confidence(table, data, backend):
    edges = [0, 0.3, 0.5, 0.7, 0.85, 0.95, 1.01]
    table.head("Mean confidence / share right", *(f"From {edge}" for edge in edges[:-1]))
    for size in ("low", "medium"):
        chances, is_right = [], []
        for language in LANGUAGES:
            inflector = trained("auto", data, language, size, backend)
            lemmas, forms, tags = zip(*held_out(data, language), strict=True)
            chances += inflector.confidences(lemmas, tags)
            is_right += list(np.array(forms) == inflector.inflect(lemmas, tags))
        bins = np.digitize(chances, edges[1:])
        means = (np.bincount(bins, values) / np.bincount(bins) for values in (chances, is_right))
        table.add(f"{INFLECTION_SIZES[size]:,} examples", *map("{:.2f} / {:.2f}".format, *means))


def test_accusative_and_cognates(table, data, backend):
    table.head("% exactly right", "default", "astra", "tasr")
    files = {
        "Hungarian accusative, generated": "inflection/hungarian-accusative",
        "Hungarian accusative, attested": "inflection/hungarian-accusative-attested",
        "Spanish to Portuguese": "cognates/es-pt",
        "Spanish to Italian": "cognates/es-it",
    }
    for name, stem in files.items():
        train, test = (rows(data / f"{stem}.{part}.tsv") for part in ("train", "test"))
        models = [Inflector(method, backend=backend).fit(train) for method in ("auto", "astra", "tasr")]
        table.add(name, *(accuracy(model, test) for model in models))


def test_inflection_speed(race, table, data, backend):
    train = accusative(data, "train")
    lemmas = [lemma for lemma, _ in accusative(data, "test")]
    make = partial(Inflector, backend=backend, threads=1)
    plain = LongestSuffix(train)
    astra, default, yardstick = race(
        partial(make("astra").fit(train).inflect, lemmas),
        partial(make().fit(train).inflect, lemmas),
        lambda: list(map(plain.inflect, lemmas)),
        rounds=7,
    )

    def rate(seconds):
        return f"{len(lemmas) / seconds:,.0f} words a second"

    table.head("One thread", "Measured", "Against the yardstick")
    table.add("Yardstick inflects", rate(yardstick), "")
    table.add("ASTRA inflects", rate(astra), f"{yardstick / astra:.2f} times its speed")
    table.add("The default inflects", rate(default), f"1/{default / yardstick:.0f} of its speed")
    ours, peer = race(lambda: make("astra").fit(train), lambda: LongestSuffix(train), rounds=5)
    table.add("ASTRA trains on 10,000 pairs", f"{ours:.2f} s", f"{ours / peer:.1f} times its time")
    finnish = data / "inflection" / "finnish"
    files = f"{finnish}.dev.tsv", "--examples", f"{finnish}.train-high.tsv"
    cost = command("inflect", *files, "--backend", backend, "--threads", 1)
    table.add("The default trains on 10,000 Finnish examples", f"{cost.seconds:.0f} s, {cost.mebibytes:.0f} MiB", "")


class RulesAlone:
    """An Inflector without its lookup of the training pairs."""

    def __init__(self, inflector):
        self._fitted = fitted_state(inflector)
        self._backend = select_backend(inflector.backend, 1)

    def inflect(self, lemmas):
        state = self._fitted
        text = state.codec.encode(lemmas).in_alphabet(state.alphabet)
        untagged = Queries(text.words, [()], np.zeros(len(lemmas), np.int64), text.alphabet)
        return state.codec.decode(state.model.predict(untagged, self._backend, None, explain=False), text)


def test_astra_comparison(race, table, data, backend):
    matplotlib.use("Agg")
    from matplotlib import pyplot

    train, test = accusative(data, "train"), accusative(data, "test")[:5000]
    models = {
        name: partial(lambda method, pairs: Inflector(method, backend=backend, threads=1).fit(pairs), name.lower())
        for name in ("ASTRA", "TASR")
    }
    models |= {
        "Dictionary": inflectors.Dictionary,
        "Minimal transducer": inflectors.MinimalTransducer,
        "Lattice": inflectors.Lattice,
    }
    measures, sizes = (
        ["Training, ms", "Inflecting, µs a word", "Size", "% right, unseen", "% right, the 10,000"],
        [100, 300, 1000, 3000, 10_000],
    )
    figure, axes = pyplot.subplots(1, 5, figsize=(18, 3.2))
    table.head("Trained on 10,000 pairs", *measures)
    lemmas = [lemma for lemma, _ in test]
    for name, make in models.items():
        curve = []
        for size in sizes:
            model = make(train[:size])
            training, inflecting = race(lambda: make(train[:size]), lambda: model.inflect(lemmas), rounds=2)
            is_ours = isinstance(model, Inflector)
            rules = len(fitted_state(model).model.rules.leads) if is_ours else model.size
            recalled = accuracy(RulesAlone(model) if is_ours else model, train)
            curve.append([1e3 * training, 1e6 * inflecting / len(lemmas), rules, accuracy(model, test), recalled])
        table.add(name, *curve[-1][:-1], f"{recalled:.2f}")
        for place, (plot, values) in enumerate(zip(axes, zip(*curve, strict=True), strict=True)):
            plot.plot(sizes, values, marker=".", label=name)
            plot.set(
                title=measures[place], xlabel="training pairs", xscale="log", yscale="log" if place < 3 else "linear"
            )
    axes[-1].legend()
    table.plot(figure)
    table.head("Matching ASTRA's rules from 10,000 pairs", "µs a word")
    for name, model, count in [
        ("Sequential scan, in Python", inflectors.SequentialScan(train), 50),
        ("Prefix tree, in Python", inflectors.PrefixTree(train), 5000),
        ("Batched", models["ASTRA"](train), 5000),
    ]:
        table.add(name, 1e6 * race(lambda: model.inflect(lemmas[:count]))[0] / count)


def test_astra_sorting(table, backend):
    chance = random.Random(1)

    def noise(length):
        return "".join(chance.choices(string.ascii_lowercase, k=length))

    swaps = [(a, b, noise(10), noise(10)) for a, b in combinations(string.ascii_lowercase, 2) for _ in range(3)]
    inflector = Inflector("astra", max_length=3000, backend=backend).fit(
        [(left + b + a + right, left + a + b + right) for a, b, left, right in swaps]
    )
    table.head("Letters", "Rounds", "Sorted")
    for length in (100, 1000, 3000):
        word, rounds = noise(length), 0
        while (after := inflector.inflect([word])[0]) != word:
            word, rounds = after, rounds + 1
        table.add(f"{length:,}", f"{rounds:,}", "yes" if list(word) == sorted(word) else "no")
