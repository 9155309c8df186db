"""Array kernels. They see integer arrays, never strings, and run unchanged on every backend.

An op is whole-array code over a namespace `xp`, with shapes that follow from its arguments' shapes and its keyword
constants alone, so that JAX can compile it. A hot op also has a fused form, which launches a body in `kernels/`.
"""
