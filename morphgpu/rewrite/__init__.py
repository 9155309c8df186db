"""String-to-string transduction, for any task that needs it.

A `rewriter.Rewriter` is fitted on pairs of words with tag bundles, and predicts targets for new sources. There are two
kinds: context rules (`rules`), which ASTRA, TASR and the aligners learn in their own ways, and the `transducer`, to
which `neural` adds recurrent networks.
"""
