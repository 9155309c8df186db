"""String similarity in bulk: dense matrices, exact top-k and radius search, clustering and ordering.

functions, index, groups   the public API
measures    the `Measure` base class, its registry, and each measure with its ops and indexes
corpus      the word list that is searched
search      queries, a corpus and a `Query` as one job, run in chunks of rows; `results` reads its output
searcher    a corpus on a backend: an index if the cost model favours one, and the brute-force `scan` for the rest
changes     an `Index`'s added and removed words, which are searched as `segments`
ops         what the measures' array code shares: the `Query`, the collectors, the `Scanner` base class
"""
