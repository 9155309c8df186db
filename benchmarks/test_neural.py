"""The neural inflector. Training it on every file takes about an hour on two cores."""

from statistics import mean

import numpy as np

import morphgpu
from morphgpu import Inflector

from .data import INFLECTION_LANGUAGES as LANGUAGES
from .data import INFLECTION_SIZES, rows
from .process import command
from .test_inflection import accuracy


def test_neural_accuracy(table, data, backend):
    table.head("% exactly right", *(language[:3] for language in LANGUAGES), "Mean")
    for size, count in INFLECTION_SIZES.items():
        scores = []
        for language in LANGUAGES:
            train, test = (rows(data / "inflection" / f"{language}.{part}.tsv") for part in (f"train-{size}", "test"))
            scores.append(accuracy(Inflector("neural", backend=backend).fit(train), test))
        table.add(f"neural, {count:,}", *scores, mean(scores))


def test_neural_cognates(table, data, backend):
    table.head("% exactly right", "neural")
    for name, pair in {"Spanish to Portuguese": "es-pt", "Spanish to Italian": "es-it"}.items():
        train, test = (rows(data / "cognates" / f"{pair}.{part}.tsv") for part in ("train", "test"))
        table.add(name, accuracy(Inflector("neural", backend=backend).fit(train), test))


def test_neural_speed(race, table, data, backend, tmp_path):
    finnish = data / "inflection" / "finnish"
    lemmas, _, tags = zip(*rows(data / "inflection" / "finnish.dev.tsv"), strict=True)
    # Each lemma takes ten of the file's bundles, which makes enough queries to time.
    queries = lemmas * 10, np.concatenate([np.roll(tags, shift) for shift in range(10)]).tolist()
    table.head("Finnish examples", "Training, two threads", "Words a second, one thread", "Two", "Other forms on JAX")
    for size, count in INFLECTION_SIZES.items():
        files = f"{finnish}.dev.tsv", "--examples", f"{finnish}.train-{size}.tsv", "--save", tmp_path / size
        cost = command("inflect", *files, "--method", "neural", "--threads", 2)
        one, two = (morphgpu.load(tmp_path / size, backend=backend, threads=threads) for threads in (1, 2))
        seconds = race(lambda: one.inflect(*queries), lambda: two.inflect(*queries), rounds=1)
        on_jax = morphgpu.load(tmp_path / size, backend="jax").inflect(*queries)
        changed = np.count_nonzero(np.array(on_jax) != two.inflect(*queries))
        rates = (f"{len(on_jax) / own:,.0f}" for own in seconds)
        table.add(f"{count:,}", f"{cost.seconds:.0f} s", *rates, f"{changed} of {len(on_jax):,}")
