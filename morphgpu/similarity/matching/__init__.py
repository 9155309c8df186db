"""A fuzzy join of two tables: candidates from the indexes, scored by several columns, and perhaps assigned."""
