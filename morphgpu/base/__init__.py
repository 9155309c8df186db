"""What every learner shares: fit then commit, save and restore, scikit-learn's conventions, and the optimisers."""
