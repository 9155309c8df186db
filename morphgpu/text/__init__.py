"""What a word is: its symbols, a language's profile, the notation of segmentations and tags, and words as arrays.

Strings come in through `inputs`, become a `symbols.Text`, and go on to the ops as `core.ragged.Ragged`.
"""
