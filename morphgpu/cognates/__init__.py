"""Cognates and sound correspondences.

`aligner` takes pairs of strings to one of two methods: Broza's `candid`, or the quick `symbols`. The result is an
`alignment.Alignment`, whose rules `correspondences` draws out. `family` finds and aligns the sets of many languages.
All start from the classes in `sounds`, and the last two from the `scores` of those.
"""
