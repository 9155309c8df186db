"""Cognate detection across a family, and the multiple alignment of each set.

`sets` has the two public functions, `rows` their input and `result` their output. `pairs` lists the words to compare
and runs the ops on them. `scorer` estimates substitution scores, and `detection` alternates scoring, clustering and
re-estimation. `profiles` is progressive alignment. From the aligned sets come the correspondence `patterns` and the
languages' `distances`.
"""
