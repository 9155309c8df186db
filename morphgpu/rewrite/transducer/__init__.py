"""A transition-based transducer: align each source with its target, then learn to predict edit actions.

`alignment` aligns the examples, `actions` turns them into edit actions, `network` is the feed-forward action
classifier, `search` is greedy and beam decoding, `ngrams` reranks low-margin outputs, and `model` puts them together.
"""
