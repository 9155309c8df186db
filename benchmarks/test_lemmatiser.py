"""The lemmatiser on treebanks and on inflection tables."""

from collections import Counter
from itertools import chain
from statistics import mean

import morphgpu
from morphgpu import Inflector, Lemmatiser

from .data import INFLECTION_LANGUAGES, rows
from .process import command

TREEBANKS = {"hungarian": "hu", "turkish": "tr"}


def accuracy(tokens, lemmas):
    return 100.0 * mean(lemma == found for (lemma, _, _), found in zip(tokens, lemmas, strict=True))


def forms_of(sentences):
    return [[form for _, form, _ in sentence] for sentence in sentences]


def test_lemmas(table, race, data, tmp_path):
    import simplemma

    columns = []
    for language, code in TREEBANKS.items():
        paths = {part: data / "treebanks" / f"{language}.{part}.conllu" for part in ("train", "dev", "test")}
        train, dev, test = map(morphgpu.read_treebank, paths.values())
        tokens = list(chain.from_iterable(test))
        _, forms, tags = zip(*tokens, strict=True)
        taught = list(chain.from_iterable(train))
        cost = command("lemmatise", paths["test"], "--examples", paths["train"], "--save", tmp_path / "model")
        lemmatiser = morphgpu.load(tmp_path / "model")

        def found(sentences):
            return list(chain.from_iterable(lemmatiser.lemmatise(sentences)))

        seen = Counter(form for _, form, _ in taught)
        bare = found(forms_of(test))
        unseen = [(token, lemma) for token, lemma in zip(tokens, bare, strict=True) if not seen[token[1]]]
        parts_of_speech = [[(form, tags.split(";")[0]) for _, form, tags in sentence] for sentence in test]
        analyses = Inflector().fit([token for token in taught if token[0]]).analyse(list(dict.fromkeys(forms)))
        analysed = {form: first.lemma for form, (first,) in zip(dict.fromkeys(forms), analyses, strict=True)}

        text = forms_of(train + dev + test)
        words = list(chain.from_iterable(text))

        def peer():
            fresh = simplemma.Lemmatizer()  # with an empty cache; its dictionary stays loaded
            return [fresh.lemmatize(word, code) for word in words]

        one_thread = morphgpu.load(tmp_path / "model", threads=1)
        seconds = race(lambda: lemmatiser.lemmatise(text), lambda: one_thread.lemmatise(text), peer)
        speeds = [f"{len(words) / duration:,.0f}" for duration in seconds]
        columns.append(
            {
                "`lemmatise`, bare forms": accuracy(tokens, bare),
                "The same, only the forms unseen in training": accuracy(*zip(*unseen, strict=True)),
                "Given the parts of speech": accuracy(tokens, found(parts_of_speech)),
                "Given all the tags": accuracy(tokens, found(test)),
                "`inflect --analyse`, bare forms": accuracy(tokens, map(analysed.get, forms)),
                "simplemma, with its own dictionary": accuracy(
                    tokens, (simplemma.lemmatize(form, code) for form in forms)
                ),
                "Seconds to train and lemmatise, as a command on two threads": cost.seconds,
                "Tokens a second, two threads": speeds[0],
                "One thread": speeds[1],
                "simplemma, one thread": speeds[2],
            }
        )
    table.head("% of tokens right", *map(str.title, TREEBANKS))
    for name in columns[0]:
        table.add(name, *(column[name] for column in columns))


def test_lemmas_from_tables(table, data, backend):
    scores = {}
    for language in INFLECTION_LANGUAGES:
        train, test = (rows(data / "inflection" / f"{language}.{part}.tsv") for part in ("train-medium", "test"))
        _, forms, tags = zip(*test, strict=True)
        lemmatiser = Lemmatiser().fit(train)
        untagged = [row[:2] for row in train]
        found = {
            "`lemmatise`, bare forms": chain.from_iterable(lemmatiser.lemmatise([[form] for form in forms])),
            "`inflect --reverse`, bare forms": Inflector(reverse=True, backend=backend).fit(untagged).inflect(forms),
            "`lemmatise`, with tags": chain.from_iterable(lemmatiser.lemmatise([[row] for row in test])),
            "`inflect --reverse`, with tags": Inflector(reverse=True, backend=backend).fit(train).inflect(forms, tags),
        }
        for name, lemmas in found.items():
            scores.setdefault(name, []).append(accuracy(test, lemmas))
    table.head("% of lemmas right", *(language[:3] for language in INFLECTION_LANGUAGES), "Mean")
    for name, values in scores.items():
        table.add(name, *values, mean(values))
