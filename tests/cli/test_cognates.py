from ..made_up import invented_family


def test_from_a_list_to_scores_and_exports(shell):
    family = invented_family(20)
    shell.write("gold.tsv", "".join("\t".join(map(str, row)) + "\n" for row in family))
    exports = ["--patterns", "p.tsv", "--export-lingpy", "l.tsv", "--export-cldf", "cldf", "--export-nexus", "m.nex"]
    rows = shell("cognates", "gold.tsv", "--tokens", *exports)
    assert [tuple(row[:3]) for row in rows] == [row[:3] for row in family]
    assert all(row[4].replace("-", "").split() == row[2].split() for row in rows)
    assert "\tk\th\ttʃ\tk\t" in shell.read("p.tsv")
    assert shell.read("m.nex").startswith("#NEXUS")

    shell.write("out.tsv", shell.out)
    scores = [shell("evaluate", "gold.tsv", name) for name in ("out.tsv", "l.tsv", "cldf/Wordlist-metadata.json")]
    assert scores[0] == scores[1] == scores[2]
    assert float(dict(scores[0])["bcubed_f1"]) > 90


def test_a_form_that_is_too_long_names_its_line(shell):
    shell.write("wide.tsv", f"concept\tone\ttwo\nhand\thant\thand\ndog\thund\t{'ab' * 70}\n")
    shell("cognates", "wide.tsv", code=2)
    assert "wide.tsv, line 3" in shell.err
