"""The transducer: align each source with its target, then learn to choose edit actions from the context and the tags.

`alignment` aligns the examples, `actions` turns them into edit actions, `network` learns to choose among those,
`search` decodes, `ngrams` gives a second opinion on doubtful forms, and `model` puts them together.
"""
