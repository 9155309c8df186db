"""Any bytes give rows or an InputError."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from morphgpu import InputError
from morphgpu.io.registry import FORMATS

from . import samples
from .conftest import READERS

HEADINGS = ["word", "form", "tags", "count", "doculect", "concept", "lemma", "Name"]
MARKUP = ["\\tx ", "\\mb ", "\\lx ", "<lift>", "</lift>", '{"word":', "}", "[", "]", "V;PST", "a b", "∅"]
PIECES = [*"ab\t\t\n\n\n,;\"' 1-+/#@:<>=~\r\\é²\ufeff", *HEADINGS, *MARKUP, " @@", "\t_" * 9, "sep=;"]
NAMES = ["a.txt", "a.txt", "a.csv", "a.dic", "a.conllu", "a.json", "a.jsonl", "a.qlc"]
WHOLE_FILES = [
    *(samples.TOOLBOX_TEXT, samples.TOOLBOX_DICTIONARY, samples.GLOSSING, samples.FLEX, samples.LIFT, samples.ELAN),
    "lemma\tV;PST\tV;PRS\nwalk\twalked\twalks\ntalk\ttalked/talkt\t-\n",
    "concept,a,b\nnight,noche,noite\neight,ocho,\n",
    '{"word": "walked", "morphs": "walk ed"}\n{"word": "talks", "morphs": ["talk", "s"]}\n',
    "1\twalk\twalked\tV;PST\t12\n2\ttalk\ttalks\tV;PRS\t7\n3\tjump\tjumps\tV;PRS\t5\n4\tgo\twent\tV;PST\t3\n",
]


@st.composite
def scraps(draw):
    """Pieces that mean something to a reader, perhaps cut short or with stray bytes at the end."""
    content = "".join(draw(st.lists(st.sampled_from(PIECES), max_size=24)))
    data = content.encode(draw(st.sampled_from(["utf-8", "utf-8", "utf-8", "utf-16"])))
    stray = draw(st.one_of(st.just(b""), st.just(b""), st.binary(max_size=2)))
    return data[: 120 - draw(st.integers(0, 120))] + stray


@st.composite
def damaged_files(draw):
    """A sound file with a few stretches replaced."""
    content = draw(st.sampled_from(WHOLE_FILES))
    for _ in range(draw(st.integers(0, 3))):
        first = draw(st.integers(0, len(content)))
        content = content[:first] + draw(st.sampled_from(["", *PIECES])) + content[first + draw(st.integers(0, 8)) :]
    return content.encode()


OPTIONS = st.fixed_dictionaries(
    {"skip_invalid": st.booleans()},
    optional={
        "format": st.sampled_from([None] * len(FORMATS) + list(FORMATS)),
        "header": st.booleans(),
        "columns": st.sampled_from([(), (), ["1"], ["2", "1"], ["word"], ["tx", "mb"], ["B"]]),
        "languages": st.sampled_from([(), ["a"], ["a", "b"]]),
    },
)


@pytest.mark.parametrize("kind", READERS)
def test_fuzzed_files_are_read_or_refused(read, kind):
    outcomes = set()

    @settings(max_examples=200)
    @given(st.one_of(scraps(), damaged_files()), st.sampled_from(NAMES), OPTIONS)
    def check(content, name, options):
        try:
            rows = read(kind, content, name, **options)
        except InputError as error:
            assert name in str(error)
            outcomes.add("refused")
        else:
            assert kind == "interlinear" or all(row[0] for row in rows)
            outcomes.add("read")

    check()
    assert outcomes == {"read", "refused"}
