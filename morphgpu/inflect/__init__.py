"""Morphological inflection, learnt from examples.

`inflector` takes strings and tags in and gives strings back. A method is a `Rewriter`, listed in `methods`: a
transducer, or context rules as ASTRA or TASR learns them. Forms in the `training_set` are returned as they were given.
"""
