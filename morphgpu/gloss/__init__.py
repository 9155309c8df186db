"""Glossing: from interlinear examples to the morphs and glosses of new sentences.

A word's likely divisions are those that the examples give it, or else the canonical segmenter's. `passage` makes arrays
of sentences, and the `glossary` counts what the examples show. `choices` lays out each morph's possible glosses with
their evidence; a morph that no example has may take one from the translation, by `borrowing`. `training` weighs that
evidence on sentences held back in turn, and `glosser` has strings in and out.
"""
