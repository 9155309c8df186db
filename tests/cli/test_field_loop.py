from morphgpu.io import corpora


def test_a_review_sheet_reads_back_beside_other_examples(shell, segmented):
    shell.write("words", "".join(f"{word}\t2\n" for word, _ in segmented))
    shell("segment", "words", "--review", "one.tsv", "--review-size", 5, "-o", "out")
    header, *rows = shell.read("one.tsv").splitlines()
    assert (len(rows), rows[0].split("\t")[5]) == (5, "2")
    shell("segment", "words", "--examples", "one.tsv", "-o", "again")
    assert shell.read("again") == shell.read("out")

    word = rows[0].split("\t")[0]
    shell.write("one.tsv", "\n".join([header, f"{rows[0]}{word[0]}-{word[1:]}", *rows[1:]]))
    shell.write("known.tsv", f"gatos\tgat o s\nluces\tluz es\n{word}\t{word}\n")
    found = shell("segment", "words", "--examples", "known.tsv", "--examples", "one.tsv", "--review", "two.tsv")
    assert [word, f"{word[0]} {word[1:]}"] in found
    assert "known.tsv: those examples are on line 2" in shell.err
    assert f"\n{word}\t" not in shell.read("two.tsv")
    shell("segment", "words", "--review", "one.tsv", code=2)
    assert "holds corrections" in shell.err


def test_a_text_that_is_partly_glossed_teaches_itself(shell):
    known = corpora.path("turkish.glossed.txt").read_text("utf-8")
    shell.write("text", known + "\n\\t Kızlar geldi.\n")
    shell("gloss", "text", "--examples", "text", "--glossary", "glossary.tsv", "-o", "out")
    assert shell.read("out") == known + "\n\\t Kızlar geldi.\n\\m kız-lar gel-di\n\\g girl-PL come-PST\n"
    assert "glossed 2 words" in shell.err
    assert "\n-ler\tPL\t" in "\n" + shell.read("glossary.tsv")
    assert shell("evaluate", "text", "out")[0] == ["word_accuracy", "100.000000"]
