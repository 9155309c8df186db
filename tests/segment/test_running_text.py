import pytest

from morphgpu import Segmenter


@pytest.mark.parametrize(
    ("listed", "examples", "text"),
    [
        ([], ["сім'-я", "п'-ють"], "«сім'|я», 'п’|ють'."),
        ([], ["ཁང་-པ"], "ཁང་|པ།"),
        ([], ["ka3ni2-ra4"], "ka3ni2|ra4 25"),
        ([], ["'a-ma'"], "'a|ma', 'a|ma'"),
        ([], [("کتاب\u200cها", "کتاب ها")], "کتاب\u200c|ها،"),
        (["etc.", *(f"{letter}o" for letter in "abcdefghijklmnopqrstuvwxyz")], ["walk-ed"], "walk|ed."),
    ],
)
def test_what_the_words_have_inside_does_not_end_one(listed, examples, text):
    assert Segmenter("perez").fit(listed, examples).segment_text(text.replace("|", ""), marker="|") == text


@pytest.mark.parametrize(
    ("text", "is_unspaced"), [("ฉันชอบกินข้าวมาก", True), ("ฉัน ชอบ กิน", False), ("我喜欢吃米饭。", True)]
)
def test_text_with_no_spaces_gets_a_note(caplog, text, is_unspaced):
    Segmenter("perez").fit([], ["a-b"]).segment_text(text)
    assert ("split it into words first" in caplog.text) == is_unspaced
