"""The headings that name a role, in the languages in which tables are most often headed. The likeliest come first.

A heading that is not here is still found by what stands under it: see `header`.
"""

import re
from collections import Counter
from collections.abc import Iterable

_MAX_UNDERSCORES = 9


def heading(cell: str) -> str:
    """A heading in its plain form."""
    return re.sub(r"[\s_-]+", "_", cell.casefold().strip("#:* "))


def unique_headings(headings: Iterable[str]) -> list[str]:
    """A heading that comes again gets one more underscore, or after many repeats, its number."""
    unique: dict[str, None] = {}
    repeats: Counter[str] = Counter()
    for typed in headings:
        name = typed
        while name in unique:
            repeats[typed] += 1
            count = repeats[typed]
            name = typed + ("_" * count if count <= _MAX_UNDERSCORES else f"_{count + 1}")
        unique[name] = None
    return list(unique)


def _listed(text: str) -> tuple[str, ...]:
    return tuple(map(heading, text.split()))


WORD = _listed("""
    word words wordform word_form form token type headword term entry lemma palabra surface surface_form
    palabras mot mots wort wörter wortform parola palavra woord słowo slovo sana szó kelime sözcük kata neno
    слово словоформа λέξη كلمة الكلمة واژه מילה शब्द 词 單詞 单词 単語 단어
""")
NAME = _listed("name names full_name nombre nom nome naam имя")
COUNT = _listed("""
    count counts frequency freq occurrences total n frecuencia
    fréquence häufigkeit anzahl frequenza frequência frequentie frekans frekuensi частота 频率 頻度 빈도
""")
MORPHS = _listed("""
    morphs morphemes segmentation segments segmented division analysis split morfemas morph morpheme_breaks
    segmentación morphèmes morpheme segmentierung morfemi морфемы
""")
LEMMA = _listed("""
    lemma lemmas lexeme base stem infinitive source lema citation_form base_form headword
    lemme infinitif infinitivo infinitiv infinito grundform лемма лексема
""")
FORM = _listed("""
    form forms inflected inflected_form inflection wordform word_form word target forma surface_form
    forme wortform форма словоформа
""")
TAGS = _listed("""
    tags tag features feats msd morphology analysis
    etiquetas rasgos étiquettes traits merkmale теги признаки
""")
CATEGORY = _listed("tense aspect mood voice person number case polarity definiteness degree")  # each gives one tag
CELLS = _listed("""
    singular plural dual masculine feminine neuter present past future perfect participle gerund imperative infinitive
    nominative accusative genitive dative positive comparative superlative sg pl einzahl mehrzahl singulier pluriel
""")  # of a paradigm
SOURCE = _listed("source source_word word from left")
TARGET = _listed("target target_word translation to right neighbour")
LANGUAGE = _listed("language_id doculect language taxa taxon lengua idioma langue sprache язык")
CONCEPT = _listed("parameter_id concept concepts gloss meaning concepto konzept bedeutung significado значение")
# Columns that go beside those, and are not read.
OTHER = _listed("""
    id no nr rank index line note notes comment comments gloss meaning translation definition pos upos xpos
    score confidence steps notas bedeutung significado значение перевод
""")
# Whole numbers that count nothing.
NOT_COUNT = _listed("""
    zip zipcode zip_code postcode post_code postal_code plz postleitzahl cp cap cep code_postal código_postal индекс
    code phone telephone tel fax year age price sku isbn año année jahr
""")
TYPO = _listed("misspelling typo wrong error misspelt misspelled incorrect")
CORRECTION = _listed("correction corrected correct right")
