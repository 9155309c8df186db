"""Canonical segmentation: the morphemes that linguists write, which need not spell the word.

`projection` cuts each example's word into *pieces*, one for each morpheme that is heard, and the default segmenter
learns those cuts. A *change* restores a piece to its morphemes, as `happi` to `happy`; `changes` counts and proposes
them. `choices` lays out a word's likely divisions with their pieces' changes, and `restorer` chooses among all of those
together.
"""
