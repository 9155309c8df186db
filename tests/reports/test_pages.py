"""The pages, as headless Chromium draws them."""

import re
import shutil
import subprocess

import pytest

from ..rig.build import missing

MARKUP = "</script><img src=x onerror=alert(1)>"
WORDS = f"walked\nwalks\njumped\nكتاب\n{MARKUP}\n"


def drawn(shell, probe=None):
    browser = shutil.which("chromium") or shutil.which("chromium-browser") or missing("Chromium")
    page = shell.folder / "page.html"
    assert not re.search(r"""<[^<>]* (src|href)=|url\(|@import""", page.read_text("utf-8"))
    if probe:  # the page's policy allows only its own script
        page.write_text(
            re.sub("<meta http-equiv[^>]*>", "", page.read_text("utf-8")) + f"<script>{probe}</script>", "utf-8"
        )
    flags = [
        "--headless",
        "--no-sandbox",
        "--disable-gpu",
        "--disable-background-networking",
        f"--user-data-dir={shell.folder / 'profile'}",
    ]
    dom = subprocess.run(
        [browser, *flags, "--dump-dom", page.as_uri()], capture_output=True, text=True, timeout=120
    ).stdout
    return re.sub(r"<script.*?</script>", "", dom, flags=re.DOTALL)


@pytest.mark.parametrize(
    ("command", "expected"),
    [
        (
            "segment words --method kazakov",
            ["Morph inventory", "successor entropy", "best fitness", '<span class="part">'],
        ),
        ("segment words --examples segmented", ["Confidence of each boundary"]),
        ("similar words", ["Neighbours", 'class="grid"']),
        ("match words segmented --right-on 1", ['class="histogram"', "<mark>s</mark>", "Rows with no match"]),
        ("similar words --order", ["Neighbours", 'class="grid"']),
        ("inflect words --examples pairs --method astra", ["Paradigms", "# → s# / "]),
        ("inflect words --examples pairs --method astra --paradigm", ["Paradigms", "<b>walkeds</b>"]),
        ("inflect words --examples pairs --method astra --analyse", ["Analysis", "Lemma"]),
        ("align pairs --method symbols", ["Correspondences", "∅ → s"]),
        ("cognates family", ["Shared cognates", '<svg class="tree"', "<caption>set 1", "background:hsl"]),
        ("evaluate segmented words --task segment", ["Commonest errors", "missed cut k|ed"]),
    ],
)
def test_pages(shell, command, expected):
    shell.write("words", WORDS)
    shell.write("pairs", "".join(f"{word}\t{word}s\n" for word in WORDS.splitlines()))
    shell.write("segmented", f"walked\twalk ed\n{MARKUP}\t{MARKUP[:3]} {MARKUP[3:]}\n")
    shell.write("family", f"concept\t{MARKUP}\tعربي\nكتاب\tkitab\tkitap\n{MARKUP}\t{MARKUP}\t<b>\nsun\tsol\tsal\n")
    shell(*command.split(), "--report", "page.html")
    page = drawn(shell)
    assert all(part in re.sub("</?bdi>", "", page) for part in expected)
    assert "<img" not in page
    assert "&lt;" in page
    if not command.startswith(("evaluate", "align")):
        assert re.search("<bdi>[^<]*(<span[^>]*>)?ك", page)


def test_a_long_list_is_searched_and_says_what_it_leaves_out(shell, spanish):
    shell.write("words", "\n".join(word + end for word in spanish for end in ("", "qa", "qe", "qi", "qo", "qu")))
    shell("segment", "words", "--method", "harris", "--report", "page.html", "-o", "out.tsv")
    page = drawn(shell)
    assert "Only 100,000 of 120,000 words" in page
    assert max(table.count("<tr") for table in page.split("<table")) < 250
    page = drawn(shell, f"const box = document.querySelector('input'); box.value = '{spanish[9000]}QU'; box.oninput();")
    assert "<p>1 rows.</p>" in page


def test_glossed_text_is_aligned_marked_and_searched(shell):
    shell.write("known", f"\\t tamuki naselo\n\\m tamu-ki na-selo\n\\g dog-PL 3PL-sleep\n\\l {MARKUP}\n")
    shell.write("text", f"\\t tamuki كتاب naselo\n\\l {MARKUP}\n\n\\t naselo\n")
    shell("gloss", "text", "--examples", "known", "--report", "page.html")
    probe = """
        const edges = word => new Set([...word.children].map(line => line.getBoundingClientRect().left)).size;
        document.title = [...document.querySelectorAll('.word')].map(edges).join('');
        for (const [box, text] of [[0, 'unknown'], [1, 'SLEEP']]) {
            const input = document.querySelectorAll('input')[box];
            input.value = text, input.oninput();
        }"""
    page = drawn(shell, probe)
    assert "<title>1111</title>" in page
    assert re.search('class="word unknown"[^>]*><b>كتاب</b>', page)
    assert "<p>1 sentences.</p>" in page
    assert re.findall("<td><bdi>(.*?)<", page)[:4] == ["selo", "sleep", "1", "كتاب"]
    assert "<img" not in page
