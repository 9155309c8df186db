"""The two default segmenters, which score a span by a sum of weights on the substrings in and around it (`linear`).

Both start from what the bare word list says of each substring (`substrings`). `lexicon` weighs that evidence by the
shipped coefficients. `crf` goes on from there, and learns from examples (`training`).
"""
