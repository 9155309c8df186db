"""Real field projects, and inputs of awkward shapes."""

import csv
import random
import re
import unicodedata
from collections import Counter
from xml.etree import ElementTree

import openpyxl
from openpyxl.styles import PatternFill

import morphgpu

from .process import command


def letters(text):
    return "".join(filter(str.isalnum, unicodedata.normalize("NFC", text or "")))


def flex_pairs(path):
    for morph in ElementTree.parse(path).iter("morph"):
        texts = ([item.text for item in morph.iterfind(f"item[@type='{kind}']")] for kind in ("txt", "gls"))
        yield tuple(next(filter(None, found), "") for found in texts)


def elan_pairs(path):
    root = ElementTree.parse(path).getroot()
    values = {node.get("ANNOTATION_ID"): node[0].text for node in root.iterfind("TIER/ANNOTATION/*")}
    for tier in root.iter("TIER"):
        if re.search("^g[el]@|morph-gls", tier.get("TIER_ID")):
            yield from ((values[node.get("ANNOTATION_REF")], node[0].text) for node in tier.iterfind("ANNOTATION/*"))


def in_order(morphs, glosses):
    return zip(morphs, glosses, strict=True) if len(morphs) == len(glosses) else []


def toolbox_pairs(path):
    for lines in re.findall(r"\\mb (.*)\n\\ge (.*)", path.read_text("utf-8")):
        yield from in_order(*([cell for cell in line.split() if cell != "-"] for line in lines))


def cldf_pairs(path):
    for row in csv.DictReader(path.read_text("utf-8").splitlines()):
        for word in in_order(*(row[name].split("\\t") for name in ("Analyzed_Word", "Gloss"))):
            yield from in_order(*(re.split("[-=]", cell) for cell in word))


PROJECTS = {
    "Zilo Andi, FLEx": ("zilo-andi.flextext", flex_pairs),
    "A'ingae, FLEx": ("aingae.flextext", flex_pairs),
    "Goemai, ELAN": ("goemai.eaf", elan_pairs),
    "Totoli, ELAN": ("totoli.eaf", elan_pairs),
    "Yaminawa, ELAN": ("yaminawa.eaf", elan_pairs),
    "Ahiska Turkish, Toolbox": ("ahiska-turkish.txt", toolbox_pairs),
    "Pemon, Toolbox": ("pemon.txt", toolbox_pairs),
    "Daakaka, CLDF": ("daakaka.csv", cldf_pairs),
}


def glossed(pairs):
    return Counter(pair for morph, gloss in pairs if all(pair := (letters(morph), letters(gloss))))


def test_field_projects(table, data):
    table.head("Project", "Glossed morphs, by a plain reader", "% of those that we read alike", "That we read")
    for name, (file, plain_reader) in PROJECTS.items():
        path = data / "field" / file
        words = [word for sentence in morphgpu.read_interlinear(path) for word in sentence.words]
        ours = glossed(morph for word in words for morph in word.morphs)
        theirs = glossed(plain_reader(path))
        share = 100 * (ours & theirs).total() / theirs.total()
        table.add(name, f"{theirs.total():,}", share, f"{ours.total():,}")
        assert share >= 98


def serial_names(folder, data, size):
    (folder / "names.txt").write_text("".join(f"Customer account {number:06}\n" for number in range(size)))
    return "similar", folder / "names.txt", "--format", "list", "--groups", "--measure", "osa", "--min", 0.9


def one_long_line(folder, data, size):
    sentences = morphgpu.read_interlinear(data / "glossing" / "tsez.train.txt")
    morphgpu.Glosser().fit(sentences[:8]).save(folder / "model")
    text, translation = (" ".join(sentence[field] for sentence in sentences[8:]).split()[:size] for field in (0, 2))
    (folder / "line.txt").write_text(f"{' '.join(text)}\t{' '.join(translation)}\n", "utf-8")
    return "gloss", folder / "line.txt", "--model", folder / "model"


def dialect_survey(folder, data, size):
    rng = random.Random(0)
    rows = ["language\tconcept\tform"]
    for concept in range(3):
        root = [rng.choice(sounds) for sounds in ("ptkmns", "aiu") * 2]
        for place in range(size):
            form = list(root)
            form[rng.randrange(len(form))] = rng.choice("ptkaeo")
            rows.append(f"place{place}\titem{concept}\t{''.join(form)}")
    (folder / "survey.tsv").write_text("\n".join(rows))
    return "cognates", folder / "survey.tsv"


def coloured_workbook(folder, data, size):
    book = openpyxl.Workbook()
    for row, word in enumerate((data / "wordlists" / "spanish.txt").read_text("utf-8").split()[:size], 1):
        book.active[f"A{row}"] = word
        book.active[f"XFD{row}"].fill = PatternFill("solid", fgColor="DDDDDD")
    book.save(folder / "words.xlsx")
    return "similar", folder / "words.xlsx", "--measure", "osa", "--max-distance", 1


def canonical_review(folder, data, size):
    words = random.Random(0).sample((data / "wordlists" / "english.txt").read_text("utf-8").split(), 100_000)
    examples = morphgpu.read_examples(data / "canonical" / "eng.train.tsv")[:2000]
    morphgpu.Segmenter(canonical=True).fit(words[:10_000], examples).save(folder / "model")
    (folder / "words.txt").write_text("\n".join(words[:size]), "utf-8")
    return "segment", folder / "words.txt", "--model", folder / "model", "--review", folder / "review.tsv"


SHAPES = {
    "`--groups`, names that differ by a serial number": (serial_names, 8000),
    "`gloss`, words on one line": (one_long_line, 470),
    "`cognates`, languages with three concepts; its pairs grow as the square": (dialect_survey, 100),
    "Rows of a workbook, each with an empty coloured cell in its last column": (coloured_workbook, 5000),
    "`--review` with a canonical model, words that are also printed": (canonical_review, 10_000),
}


def test_awkward_inputs(table, data, backend, tmp_path):
    table.head("One thread", "Size", "Seconds", "Seconds at ten times the size", "Peak MiB there")
    for name, (job, size) in SHAPES.items():
        flags = "--backend", backend, "--threads", 1, "--quiet"
        small, large = (command(*job(tmp_path, data, count), *flags) for count in (size, 10 * size))
        table.add(name, f"{size:,}", small.seconds, large.seconds, round(large.mebibytes))
