"""Linear inequalities that every integer feasible point satisfies."""
