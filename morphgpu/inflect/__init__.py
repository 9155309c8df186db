"""Learning inflection from examples.

`inflector` takes strings and tags in and gives strings back, and `taught` remembers the examples. A method is a
`rewrite.rewriter.Rewriter`, named in `methods`: the transducer, or context rules as `astra` or `tasr` learns them.
"""
