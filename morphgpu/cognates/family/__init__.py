"""Cognate sets across a family, and the alignment of each set.

`sets` has the two public functions, `rows` their input and `result` their output. `pairs` lists the words to compare
and runs the ops on them. `affinities` learns which sounds correspond, and `detection` scores, clusters and learns in
turns. `profiles` aligns each set as a whole. From the aligned sets come the `patterns` and the languages' `kinship`.
"""
