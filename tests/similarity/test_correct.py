import pickle
import unicodedata
from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import given
from hypothesis import strategies as st

from morphgpu import Corrector, InputError

ENGLISH = {"the": 900, "ten": 40, "letter": 30, "later": 50, "don't": 20, "done": 90, "McDonald": 5, "café": 3}


def test_examples_change_the_answer_and_a_new_fit_forgets_them():
    corrector = Corrector(["base", "phase"])
    assert corrector.fit({"foto": "photo", "fone": "phone"}).correct(["fase"]) == ["phase"]
    assert pickle.loads(pickle.dumps(corrector)).correct(["fase"]) == ["phase"]
    assert corrector.fit([("teh", "the")]).correct(["fase"]) == ["base"]


def test_a_word_that_the_dictionary_has_stays_in_any_case():
    corrector = Corrector({"US": 30, "Bill": 4000, "us": 9, "bill": 8, "bull": 10**9, "Paris": 1, "café": 1, "o'er": 1})
    typed = ["us", "US", "bill", "BILL", "paris", "cafe\u0301", "o’er"]
    assert corrector.correct(typed) == typed
    assert Corrector({"Paris": 1, "Bill": 40, "bill": 8}).correct(["pariss", "bbill"]) == ["Paris", "bill"]


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("Teh", "The"),
        ("TEH", "THE"),
        ("Mcdonlad", "McDonald"),
        ("MCDONLAD", "MCDONALD"),
        ("CAFE", "CAFÉ"),
        ("donn’t", "don’t"),
        ("leter", "letter"),
        ("123", "123"),
        ("你", "你"),
        ("x" * 20_000, "x" * 20_000),
    ],
    ids=lambda text: text[:9],
)
def test_a_correction_is_written_as_the_word_was(typed, expected):
    assert Corrector(ENGLISH).correct([typed]) == [expected]


def test_a_languages_own_capitals():
    corrector = Corrector(["ışık", "iğne"], language="tr")
    assert corrector.correct(["IŞIKK", "İğnne", "Işık"]) == ["IŞIK", "İğne", "Işık"]


def test_running_text():
    kept = " 3teh teh3 teh_x bob@teh.com http://teh.org/teh www.teh.com #teh /teh/teh x I\t 1,5\r\n"
    assert Corrector(["didst"]).correct_text("didn't") == "didn't"
    corrected = Corrector(ENGLISH).correct_text(f"“Teh”  leter-teh, dont{kept}(teh).")
    assert corrected == f"“The”  letter-the, don't{kept}(the)."


@given(st.text("teh ’'-.,19\n\u0301@é", max_size=30))
def test_text_keeps_all_that_is_no_letter(text):
    def others(string):
        return [character for character in string if unicodedata.category(character)[0] not in "LM"]

    assert others(Corrector(["the", "he"]).correct_text(text)) == others(text)


def test_many_threads_correct_one_word_a_call(spanish):
    corrector = Corrector(spanish[:3000])
    typos = [word[1:] + "x" for word in spanish[:400]]
    with ThreadPoolExecutor(4) as pool:
        assert [found for (found,) in pool.map(lambda typo: corrector.correct([typo]), typos)] == corrector.correct(
            typos
        )


def test_limits_and_missing_words():
    assert Corrector(ENGLISH, max_distance=1).correct(["lettre", "lttre"]) == ["letter", "lttre"]
    assert Corrector({"the": 0, "ten": 0}).correct(["teh", None], allow_missing=True) == ["the", None]
    assert Corrector(ENGLISH).correct([]) == []


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Corrector([]), "has no words"),
        (lambda: Corrector(["a", "b" * 10_001]), "position 1"),
        (lambda: Corrector(["a"], max_distance=4), "from 1 to 3"),
        (lambda: Corrector(["a"]).fit([("a", "A")]), "no typo differs"),
        (lambda: Corrector(["a"]).correct("teh"), "one string"),
        (lambda: Corrector(["a"]).correct_text(["teh"]), "give one string"),
    ],
)
def test_mistakes(call, message):
    with pytest.raises(InputError, match=message):
        call()
