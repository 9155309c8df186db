"""Broza's Candid (1998, Appendix A): align, pick the cognates, reduce the rules, and let them guide the next round.

A.1 Candid, A.2 Compute-Alignment   rounds.py, with the CELL in hypothesis.py
A.3 Segment-Score                   segment_score.py, with leave_out.py
A.4 Naive-Score                     cognates/ops/naive_score.py, with its tables from affinities.py
A.5 Join-Neighbors                  join.py
A.6 Reduce-Transformation           reduce.py
"""
