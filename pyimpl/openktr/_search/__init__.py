"""Searches that run local solves: multi-start, branch and bound, complementarity."""
