"""Branch and bound, over any relaxation."""
