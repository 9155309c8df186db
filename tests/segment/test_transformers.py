"""The exported folder, as `transformers` opens it. `make test-transformers` runs these."""

import re
from pathlib import Path

import pytest

from morphgpu import Segmenter

from ..made_up import invented_language

AutoTokenizer = pytest.importorskip("transformers").AutoTokenizer

SEGMENTED = invented_language(500)
WORDS = list(SEGMENTED)
TEXTS = [" ".join(WORDS[:6]), WORDS[7]]


@pytest.fixture(scope="module")
def export(tmp_path_factory):
    segmenter = Segmenter().fit(WORDS, list(SEGMENTED.items())[:100])

    def export(**options):
        folder = tmp_path_factory.mktemp("tokenizer")
        segmenter.export_tokenizer(folder, WORDS, **options)
        return AutoTokenizer.from_pretrained(folder)

    return export


@pytest.mark.parametrize(
    ("size", "specials", "pad", "start", "end"),
    [
        (None, [], "<pad>", "<s>", "</s>"),
        (400, [], "<pad>", "<s>", "</s>"),
        (400, ["[PAD]", "[CLS]", "[SEP]", "[MASK]"], "[PAD]", "[CLS]", "[SEP]"),
        (400, ["[EOS]", "[BOS]", "<note>"], "<pad>", "[BOS]", "[EOS]"),
    ],
)
def test_it_pads_and_adds_start_and_end_tokens(export, size, specials, pad, start, end):
    tokenizer = export(vocab_size=size, special_tokens=specials)
    batch = tokenizer(TEXTS, padding=True)
    long, short = map(tokenizer.convert_ids_to_tokens, batch["input_ids"])
    length = sum(batch["attention_mask"][1])
    assert (long[0], long[-1], short[0], short[length - 1]) == (start, end, start, end)
    assert short[length:] == [pad] * (len(long) - length) != []
    assert tokenizer.batch_decode(batch["input_ids"], skip_special_tokens=True) == TEXTS
    assert tokenizer.convert_ids_to_tokens(tokenizer(*TEXTS)["input_ids"]) == long + short[1:length]
    assert size in (None, len(tokenizer))


def test_any_text_comes_back_after_saving_and_opening_again(export, tmp_path):
    export(vocab_size=400).save_pretrained(tmp_path)
    tokenizer = AutoTokenizer.from_pretrained(tmp_path)
    texts = ["  a , b .", "e\u0301 İß ﬁ\r\n", "<0x41> ▁x", ""]
    assert tokenizer.batch_decode(tokenizer(texts, padding=True)["input_ids"], skip_special_tokens=True) == texts


def test_the_example_of_the_guide(shell, monkeypatch):
    guide = (Path(__file__).parents[2] / "docs/guides/tokenizer.md").read_text(encoding="utf-8")
    shell.write("corpus", " ".join(WORDS))
    specials = re.search(r"--special-tokens '(.*)'", guide)[1]
    export = ["--export-tokenizer", "tokenizer/", "--vocab-size", 400, "--special-tokens", specials]
    shell("segment", "corpus", "--text", *export)
    monkeypatch.chdir(shell.folder)
    exec(re.search(r"```python\n(.*?)```", guide, re.DOTALL)[1])
