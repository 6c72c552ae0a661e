"""Rules that accept or reject a trial point by its violation θ and its objective φ."""
