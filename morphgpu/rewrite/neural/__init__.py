"""The neural transducer: recurrent networks with hard monotonic attention, which choose the transducer's edit actions.

`batches` packs examples into lanes, `network` has the weights and their scores along a batch, `training` fits them
with JAX, and `model` joins them with the plain transducer, whose search they share. Only `training` imports JAX.
"""
