import pytest

import morphgpu
from morphgpu import InputError
from morphgpu.text.languages import load_language


def test_a_profile_file(tmp_path):
    path = tmp_path / "own.toml"
    path.write_text(
        'symbols = ["ch"]\nfolds = { "ñ" = "ñ" }\nrules = [{ from = "ch", to = "k", after = ["#"] }]', "utf-8"
    )
    found = morphgpu.compare("cha", "ka", language=path)
    assert (found.pronunciation, found.variants) == (1, ("ka", "ka"))
    assert morphgpu.compare("ach", "ak", language=path).pronunciation < 1
    assert morphgpu.compare("ñ", "n", language=path).score == 0
    segmentations = morphgpu.Segmenter("perez", language=path).fit(None, ["a-cha"]).segmentations("ocho")
    assert len(segmentations) == 4


@pytest.mark.parametrize(
    "content",
    [
        "rules = 3",
        "rule = []",
        "rules = [{ from = 'a' }]",
        "symbols = ['']",
        "x ==",
        "rules = [{ from = 'a', to = 'b', before = 'v' }]",
    ],
)
def test_a_bad_profile_names_its_file(tmp_path, content):
    (tmp_path / "bad.toml").write_text(content)
    with pytest.raises(InputError, match="bad.toml"):
        load_language(tmp_path / "bad.toml")


def test_a_profile_that_nests_too_deeply_is_refused(tmp_path):
    (tmp_path / "deep.toml").write_text("a = " + "[" * 2000 + "]" * 2000)
    with pytest.raises(morphgpu.InputError, match="deep.toml: its brackets nest too deeply"):
        morphgpu.nearest(["casa"], language=tmp_path / "deep.toml")
