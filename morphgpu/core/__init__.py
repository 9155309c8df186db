"""Shared array code: ragged arrays, tries, the lattice, alignment, top-k, populations, random numbers.

An op is whole-array code over a namespace `xp`. Its shapes follow from its arguments' shapes and its keyword constants
alone, so that JAX can compile it. A hot op also has a fused form, which launches a body in `kernels/`. Ops see integer
arrays, never strings. Those that one task alone uses are in that task's `ops`.
"""
