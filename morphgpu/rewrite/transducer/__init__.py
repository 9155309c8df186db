"""The transducer: align each source with its target, then learn to choose edit actions from the context and the tags.

`actions` turns examples into edit actions, `network` learns to choose among them, `search` decodes, `ngrams` gives a
second opinion on doubtful forms, and `model` puts those together.
"""
