"""Files written by a release open in every later one. `tests/samples` holds one of each kind and version."""

import io
import json
import random
import zipfile
from pathlib import Path

import numpy as np
import pytest

import morphgpu
from morphgpu import ModelError
from morphgpu.io import archive

SAMPLES = Path(__file__).parent.parent / "samples"
EXPECTED = json.loads((SAMPLES / "expected.json").read_text("utf-8"))
WORDS = ["gatitos", "perras", "walking", "jumps", "oveja", "ñandú"]


def answers(model):
    if isinstance(model, morphgpu.Index):
        return [model.words[place] for place in model.nearest(WORDS, k=1, rank="count").indexes[:, 0]]
    if isinstance(model, morphgpu.Lemmatiser):
        return [
            *model.lemmatise([[*WORDS, "Sediğimda", "ol"]])[0],
            *model.lemmatise([[("vusezlarda", "NOUN;Case=Loc")]])[0],
        ]
    if isinstance(model, morphgpu.Glosser):
        return [sentence.gloss_line for sentence in model.gloss(WORDS)]
    if isinstance(model, morphgpu.Segmenter):
        return [" ".join(morphs) for morphs in model.segment(WORDS)]
    return model.inflect(WORDS, "N;PL") if isinstance(model, morphgpu.Inflector) else model.predict(WORDS)


@pytest.mark.parametrize("name", EXPECTED)
def test_a_released_model_opens_whole(name, tmp_path):
    model = morphgpu.load(SAMPLES / name)
    assert answers(model) == EXPECTED[name]
    assert "<b>" in model._repr_html_()
    model.save(tmp_path / "again")
    (header, arrays), (new_header, new_arrays) = map(archive.read_archive, (SAMPLES / name, tmp_path / "again"))
    assert header.pop("version") <= new_header["version"]
    assert header.items() <= new_header.items()
    assert all(np.array_equal(array, new_arrays[key]) for key, array in arrays.items())


def test_released_models_read_words_as_they_did():
    segmenter = morphgpu.load(SAMPLES / "perez-apostrophe-v1.model")
    assert segmenter.segment_text("сім'я, п'ють", marker="|") == "сі|м'я, п'ю|ть"
    assert morphgpu.load(SAMPLES / "astra-v1.model").inflect(["Gato", "GATO"], "N;PL") == ["Gatos", "GATOs"]


def rewritten(path, header, arrays):
    with path.open("wb") as file:
        archive.write_archive(file, header, arrays, pack=False)
    return path


def test_damage_and_foreign_files_are_refused(tmp_path):
    data, path = (SAMPLES / "perez-v1.model").read_bytes(), tmp_path / "bad"
    for content in (b"", b"word\n", data[:-40], data[:100] + bytes([data[100] ^ 1]) + data[101:]):
        path.write_bytes(content)
        with pytest.raises(ModelError, match="bad: damaged"):
            morphgpu.load(path)
    header, arrays = archive.read_archive(io.BytesIO(data))
    with pytest.raises(ModelError, match="upgrade"):
        morphgpu.load(rewritten(path, header | {"version": 99}, arrays))
    with zipfile.ZipFile(path, "w") as file:
        file.writestr("header.json", json.dumps(header | {"arrays": {"chart": ["|O", [1]]}}))
        file.writestr("chart", bytes(8))
    with pytest.raises(ModelError, match="wrong type"):
        morphgpu.load(path)


def test_the_limit_on_arrays(monkeypatch):
    monkeypatch.setattr(archive, "MAX_ARRAY_BYTES", 100)
    with pytest.raises(ModelError, match="over the limit"):
        morphgpu.load(SAMPLES / "crf-v1.model")


@pytest.mark.parametrize("name", EXPECTED)
def test_a_fuzzed_model_is_refused_or_runs(name, tmp_path):
    chance, refused = random.Random(name), 0
    for _ in range(60):
        header, arrays = archive.read_archive(SAMPLES / name)
        key = chance.choice(sorted(arrays))
        array, how = arrays[key].copy(), chance.randrange(5)
        if how < 2 and array.size:
            array.flat[chance.randrange(array.size)] = np.array(chance.choice([-1, 0, 1, 2, 7, 300, 2**31 - 1])).astype(
                array.dtype
            )
        arrays[key] = array[:-1] if how == 2 else array.astype(np.float32) if how == 3 else array
        if how == 4:
            header[chance.choice(sorted(header))] = chance.choice(
                [None, [], {}, "", "astra", -1, 1.5, ["a"], [1], {"x": 1}]
            )
        try:
            model = morphgpu.load(rewritten(tmp_path / "fuzzed", header, arrays))
        except ModelError:
            refused += 1
        else:
            assert len(answers(model)) == len(EXPECTED[name])
    assert refused > 15
