"""Multi-start: local solves from many start points, here or on an executor."""
