"""Ways to an integer feasible point that prove nothing."""
