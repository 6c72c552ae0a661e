"""Mixed-integer programs. Inside this package every objective value is that of a minimisation."""
