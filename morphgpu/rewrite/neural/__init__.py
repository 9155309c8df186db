"""The neural transducer: recurrent networks with hard monotonic attention, which choose the transducer's edit actions.

`batches` packs examples into lanes, `network` has the weights and their scores along a batch, `training` fits them
with JAX, and `model` ensembles them with the feed-forward transducer, whose search they share.
Only `training` imports JAX.
"""
