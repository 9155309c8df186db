import json

import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from tokenizers import Tokenizer

from morphgpu import InputError, Segmenter

from ..made_up import invented_language

SEGMENTED = invented_language(1500)
WORDS = list(SEGMENTED)
SPECIALS = ["[PAD]", "<s>", "lar"]


@pytest.fixture(scope="module")
def export(tmp_path_factory):
    segmenter = Segmenter().fit(WORDS, list(SEGMENTED.items())[:200])

    def export(words, size, specials=()):
        path = tmp_path_factory.mktemp("export") / "tokenizer.json"
        segmenter.export_tokenizer(path, words, vocab_size=size, special_tokens=specials)
        return Tokenizer.from_file(str(path)).compile()

    return export


@pytest.fixture(scope="module")
def tokenizer(export):
    return export([*WORDS, "<0x41>", "a b\u00a0c", "▁x"], 600, SPECIALS)


@given(st.lists(st.text() | st.sampled_from([*SPECIALS, " ", "  ", "\n", "\t", "<0x41>", "▁", *WORDS[:5]])))
@example([" ", "e\u0301", "İß ﬁ", "<s>", " ", "<s>", "<reserved0>", "\r\n"])
def test_any_text_comes_back(tokenizer, parts):
    text = "".join(parts)
    assert tokenizer.decode(tokenizer.encode(text).ids, skip_special_tokens=False) == text


@pytest.mark.parametrize("size", [260, 300, 700, 9000])
def test_it_has_exactly_so_many_entries(export, size):
    made = export(WORDS, size, SPECIALS)
    assert made.get_vocab_size() == len(set(made.get_vocab().values())) == size
    assert list(map(made.token_to_id, SPECIALS)) == [0, 1, 2]


@pytest.mark.parametrize("size", [600, 9000])
def test_the_pieces_are_the_morphs_however_much_room_there_is(export, size):
    made = export(WORDS, size)
    found = [list(map(str.strip, made.tokenize(word))) for word in WORDS]
    stems_kept = sum(tokens[0] == morphs[0] for tokens, morphs in zip(found, SEGMENTED.values(), strict=True))
    assert stems_kept > 0.75 * len(WORDS)


def test_a_common_word_is_one_token(export):
    word = max(WORDS, key=len)
    assert len(export(WORDS, 400).encode(word).ids) > 2
    assert export(dict.fromkeys(WORDS, 1) | {word: 10_000}, 400).tokenize(word) == [f" {word}"]


@pytest.mark.parametrize(
    ("size", "specials", "message"), [(256, [], "257"), (None, ["<s>"], "vocab_size"), (300, ["a", "a"], "differ")]
)
def test_mistakes(export, size, specials, message):
    with pytest.raises(InputError, match=message):
        export(WORDS, size, specials)


def test_the_command_line_uses_the_counts(shell):
    shell.write("words", "".join(f"{word}\t{5000 if place == 7 else 1}\n" for place, word in enumerate(WORDS)))
    shell("segment", "words", "--export-tokenizer", "t.json", "--vocab-size", 330, "--special-tokens", "[CLS],[SEP]")
    made = Tokenizer.from_file(str(shell.folder / "t.json")).compile()
    assert (made.get_vocab_size(), made.token_to_id("[SEP]"), len(made.encode(WORDS[7]).ids)) == (330, 1, 1)


def test_a_tokenizer_straight_from_a_corpus(shell, segmented):
    text = "".join(f"«{word.title()}» — {word}, 12 @@\n" for word, _ in segmented[:200])
    shell.write("corpus", text)
    assert shell("segment", "corpus", "--text", "--export-tokenizer", "t.json", "--vocab-size", 600) == []
    tokenizer = Tokenizer.from_file(str(shell.folder / "t.json")).compile()
    assert tokenizer.get_vocab_size() == 600
    assert tokenizer.decode(tokenizer.encode(text).ids) == text
    assert None not in map(tokenizer.token_to_id, ["»", " —"])


def test_a_folder_names_the_roles_and_adds_start_and_end_tokens(shell):
    shell.write("words", "\n".join(WORDS))
    export = ["segment", "words", "--vocab-size", 330, "--special-tokens", "[CLS],[SEP]", "--export-tokenizer"]
    for path in ("made/", "made"):  # the second time it exists
        shell(*export, path)
        config = json.loads((shell.folder / "made/tokenizer_config.json").read_text(encoding="utf-8"))
        assert (config["bos_token"], config["eos_token"], config["pad_token"]) == ("[CLS]", "[SEP]", "<pad>")
    made = Tokenizer.from_file(str(shell.folder / "made/tokenizer.json")).compile()
    ids = made.encode(WORDS[0]).ids
    assert (made.get_vocab_size(), made.token_to_id("<pad>"), ids[0], ids[-1]) == (330, 2, 0, 1)
