"""The neural inflector. Training it on every file takes about an hour on two cores."""

from concurrent.futures import ThreadPoolExecutor
from statistics import mean
from time import perf_counter

import numpy as np

import morphgpu
from morphgpu import Inflector

from .data import INFLECTION_LANGUAGES as LANGUAGES
from .data import INFLECTION_SIZES, rows
from .process import command
from .test_inflection import accuracy, held_out, trained


def test_neural_accuracy(table, data, backend):
    table.head("% exactly right", *(language[:3] for language in LANGUAGES), "Mean", "Training, s")
    for size, count in INFLECTION_SIZES.items():
        scores, seconds = [], []
        for language in LANGUAGES:
            started = perf_counter()
            model = trained("neural", data, language, size, backend)
            seconds.append(perf_counter() - started)
            scores.append(accuracy(model, held_out(data, language)))
        table.add(f"neural, {count:,}", *scores, mean(scores), f"{min(seconds):.0f} to {max(seconds):.0f}")


def test_neural_command(table, data, backend, tmp_path):
    table.head("The whole command on Finnish, from 1,000 examples", "Seconds alone", "Beside a second such run")
    queries = tmp_path / "queries.tsv"
    held_out = rows(data / "inflection" / "finnish.dev.tsv")
    queries.write_text("".join(f"{lemma}\t{tags}\n" for lemma, _, tags in held_out), "utf-8")
    examples = data / "inflection" / "finnish.train-medium.tsv"

    def seconds(flags):
        return command("inflect", queries, "--examples", examples, "--backend", backend, *flags.split()).seconds

    for flags in ("--method neural", "--method neural --confidence"):
        alone = seconds(flags)
        with ThreadPoolExecutor(2) as pool:
            shared = max(pool.map(seconds, [flags, flags]))
        table.add(f"`{flags}`", round(alone), round(shared))


def test_neural_cognates(table, data, backend):
    table.head("% exactly right", "neural")
    for name, pair in {"Spanish to Portuguese": "es-pt", "Spanish to Italian": "es-it"}.items():
        train, test = (rows(data / "cognates" / f"{pair}.{part}.tsv") for part in ("train", "test"))
        table.add(name, accuracy(Inflector("neural", backend=backend).fit(train), test))


def test_neural_speed(race, table, data, backend, tmp_path):
    table.head("From 10,000 examples", "Words a second, one thread", "Other forms on JAX")
    for language in ("english", "finnish"):
        trained("neural", data, language, "high", backend).save(tmp_path / language)
        ours, on_jax = (morphgpu.load(tmp_path / language, backend=name, threads=1) for name in (backend, "jax"))
        lemmas, _, tags = zip(*rows(data / "inflection" / f"{language}.dev.tsv"), strict=True)
        changed = np.count_nonzero(np.array(on_jax.inflect(lemmas, tags)) != ours.inflect(lemmas, tags))
        (seconds,) = race(lambda: ours.inflect(lemmas * 10, tags * 10), rounds=2)
        table.add(language.title(), f"{10 * len(lemmas) / seconds:,.0f}", f"{changed} of {len(lemmas):,}")
