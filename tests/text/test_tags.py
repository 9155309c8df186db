from morphgpu.text.tags import parse_bundle


def test_nested_tags():
    assert parse_bundle("ADJ;DAT(PL;LGSPEC2)") == parse_bundle(" DAT(LGSPEC2,PL) ;ADJ") == ("ADJ", "DAT(LGSPEC2,PL)")
