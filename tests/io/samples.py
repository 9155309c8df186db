"""Made-up field files. They all hold the same two words."""

TOOLBOX_TEXT = """\\_sh v3.0  621  Text
\\id dogs
\\ref dogs.001
\\tx Tamuki
\\mb tamu -ki
\\ge dog  -PL
\\ps n    -num

\\tx naselo.
\\mb na-  selo
\\ge 3PL- sleep
\\ft The dogs
sleep.
"""

GLOSSING = """\\t Tamuki naselo.
\\m tamu-ki na-selo
\\g dog-PL 3PL-sleep
\\l The dogs sleep.
"""

FLEX = """<?xml version="1.0" encoding="utf-8"?>
<document version="2"><interlinear-text><item type="title" lang="en">Dogs</item>
<paragraphs><paragraph><phrases><phrase><item type="segnum" lang="en">1</item><words>
<word><item type="txt" lang="qaa">Tamuki</item><item type="txt" lang="qaa-fonipa">tʰamuki</item><morphemes>
<morph type="stem"><item type="txt" lang="qaa">tamu</item><item type="gls" lang="en">dog</item></morph>
<morph><item type="txt" lang="qaa">-ki</item><item type="cf" lang="qaa">-gi</item><item type="gls">PL</item></morph>
</morphemes></word>
<word><item type="txt" lang="qaa">naselo</item><morphemes analysisStatus="humanApproved">
<morph type="prefix"><item type="txt" lang="qaa">na-</item><item type="gls" lang="en">3PL</item></morph>
<morph><item type="txt" lang="qaa"><run>se</run><run>lo</run></item><item type="gls" lang="en">sleep</item></morph>
</morphemes></word>
<word><item type="punct" lang="qaa">.</item></word>
</words><item type="gls" lang="en">The dogs sleep.</item></phrase></phrases></paragraph></paragraphs>
</interlinear-text></document>
"""

LIFT = """<?xml version="1.0" encoding="UTF-8"?>
<lift version="0.13">
<entry id="e1"><lexical-unit><form lang="qaa"><text>tamu<span>ki</span></text></form>
<form lang="qaa-Cyrl"><text>тамуки</text></form></lexical-unit>
<sense><gloss lang="en"><text>puppy</text></gloss>
<example><form lang="qaa"><text>tamuki naselo</text></form></example></sense></entry>
<entry><lexical-unit><form lang="qaa"><text>ki</text></form></lexical-unit>
<trait name="morph-type" value="suffix"/></entry>
<entry dateDeleted="2020-01-01"><lexical-unit><form lang="qaa"><text>wiro</text></form></lexical-unit></entry>
<entry><citation><form lang="qaa"><text>naselo</text></form></citation></entry>
</lift>
"""

TOOLBOX_DICTIONARY = """\\_sh v3.0  400  MDF 4.0

\\lx tamuki
\\mr tamu-ki
\\ge puppy

\\lx -ki
\\ge PL

\\lx naselo
\\de to lie down and
sleep
\\se naselo wiro
\\mr na-selo wiro
"""


def elan(*tiers):
    """Each tier is (name, parent, annotations). An annotation is its id and value, then its parent or its times."""
    slots = "".join(f'<TIME_SLOT TIME_SLOT_ID="t{time}" TIME_VALUE="{time}"/>' for time in range(10))
    written = []
    for name, parent, annotations in tiers:
        written.append(f'<TIER TIER_ID="{name}"' + f' PARENT_REF="{parent}"' * bool(parent) + ">")
        last = {}
        elements = []
        for number, value, *tie in annotations:
            if len(tie) == 2:
                kind, links = "ALIGNABLE", f'TIME_SLOT_REF1="t{tie[0]}" TIME_SLOT_REF2="t{tie[1]}"'
            else:
                kind, links = "REF", f'ANNOTATION_REF="{tie[0]}"' + last.get(tie[0], "")
                last[tie[0]] = f' PREVIOUS_ANNOTATION="{number}"'
            inner = f'ANNOTATION_ID="{number}" {links}><ANNOTATION_VALUE>{value}</ANNOTATION_VALUE'
            elements.append(f"<ANNOTATION><{kind}_ANNOTATION {inner}></{kind}_ANNOTATION></ANNOTATION>")
        written += [*reversed(elements), "</TIER>"]  # the order in the file means nothing
    return "\n".join([f"<ANNOTATION_DOCUMENT><TIME_ORDER>{slots}</TIME_ORDER>", *written, "</ANNOTATION_DOCUMENT>"])


UTTERANCE = ("A", None, [("u", "Tamuki naselo.", 0, 9)])
TRANSLATION = ("free", "A", [("f", "The dogs sleep.", "u")])
WORDS = ("B", "A", [("w1", "Tamuki", "u"), ("w2", "naselo", "u"), ("w3", ".", "u")])
MORPHS = ("C", "B", [("m1", "tamu", "w1"), ("m2", "-ki", "w1"), ("m3", "na-", "w2"), ("m4", "selo", "w2")])
GLOSSES = ("D", "C", [("g1", "dog", "m1"), ("g2", "PL", "m2"), ("g3", "3PL", "m3"), ("g4", "sleep", "m4")])
ELAN = elan(UTTERANCE, TRANSLATION, WORDS, MORPHS, GLOSSES)
