import random
import string
from functools import partial
from itertools import combinations
from statistics import mean

import matplotlib

from morphgpu import Inflector
from tests.reference.inflection import LongestSuffix

from . import inflectors
from .data import INFLECTION_LANGUAGES as LANGUAGES
from .data import rows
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


def test_inflection_accuracy(table, data, backend):
    table.head("% exactly right", *(language[:3] for language in LANGUAGES), "Mean", "Target")
    for size, count, target in [("low", "100", 40), ("medium", "1,000", 74), ("high", "10,000", 88)]:
        for method in ("auto", "astra", "tasr"):
            sets = (
                [rows(data / "inflection" / f"{language}.{part}.tsv") for part in (f"train-{size}", "test")]
                for language in LANGUAGES
            )
            scores = [accuracy(Inflector(method, backend=backend).fit(train), test) for train, test in sets]
            table.add(
                f"{'default' if method == 'auto' else method}, {count}",
                *scores,
                mean(scores),
                target if method == "auto" else "",
            )


def test_accusative_and_cognates(table, data, backend):
    table.head("% exactly right", "default", "Target", "astra", "tasr")
    sets = {
        f"Hungarian accusative, {kind[1:] or 'generated'}": [accusative(data, part, kind) for part in ("train", "test")]
        for kind in ("", "-attested")
    }
    sets |= {
        f"Spanish to {name}": [rows(data / "cognates" / f"es-{code}.{part}.tsv") for part in ("train", "test")]
        for code, name in (("pt", "Portuguese"), ("it", "Italian"))
    }
    for (name, (train, test)), target in zip(sets.items(), (97, 94.5, 70, 65), strict=True):
        default, *others = (
            accuracy(Inflector(method, backend=backend).fit(train), test) for method in ("auto", "astra", "tasr")
        )
        table.add(name, f"{default:.2f}", target, *others)  # one decimal can round a miss up to its target


def test_inflection_speed(race, table, data, backend):
    train, lemmas = accusative(data, "train"), [lemma for lemma, _ in accusative(data, "test")]
    make = partial(Inflector, backend=backend, threads=1)
    plain, astra, default = LongestSuffix(train), make("astra").fit(train), make().fit(train)
    times = race(
        lambda: astra.inflect(lemmas),
        lambda: default.inflect(lemmas),
        lambda: list(map(plain.inflect, lemmas)),
        rounds=7,
    )
    table.head("One thread", "Measured", "Against the yardstick", "Target")
    table.add("Yardstick inflects", f"{len(lemmas) / times[2]:,.0f} words a second", "", "")
    table.add(
        "ASTRA inflects",
        f"{len(lemmas) / times[0]:,.0f} words a second",
        f"{times[2] / times[0]:.2f} times its speed",
        "2 times",
    )
    table.add(
        "The default inflects",
        f"{len(lemmas) / times[1]:,.0f} words a second",
        f"1/{times[1] / times[2]:.0f} of its speed",
        "1/20",
    )
    ours, peer = race(lambda: make("astra").fit(train), lambda: LongestSuffix(train), rounds=5)
    table.add("ASTRA trains on 10,000 pairs", f"{ours:.2f} s", f"{ours / peer:.1f} times its time", "within 3 times")
    finnish = data / "inflection" / "finnish"
    cost = command(
        "inflect", f"{finnish}.dev.tsv", "--examples", f"{finnish}.train-high.tsv", "--backend", backend, "--threads", 1
    )
    table.add(
        "The default trains on 10,000 Finnish examples",
        f"{cost.seconds:.0f} s, {cost.mebibytes:.0f} MiB",
        "",
        "about 30 s, 2,048 MiB",
    )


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
            rules = len(model._model.rules.leads) if isinstance(model, Inflector) else model.size
            curve.append(
                [1e3 * training, 1e6 * inflecting / len(lemmas), rules, accuracy(model, test), accuracy(model, train)]
            )
        table.add(name, *curve[-1])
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
