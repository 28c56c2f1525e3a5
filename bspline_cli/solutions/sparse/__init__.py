"""Proving a feasible point with work and memory that grow with the nonzeros. `attempts.py` is the way in."""
