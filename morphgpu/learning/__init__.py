"""What every learner shares: options, fit then commit, save and restore, and being applied as a job.

A public learner holds its settings and one record of what it has learnt. A fit builds a new record aside and then
commits it, so a fit that fails or is interrupted leaves the learner as it was.
"""
