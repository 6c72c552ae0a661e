"""Complementarity constraints, by a penalty on the products of the pairs."""
