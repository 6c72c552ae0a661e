"""Orderings, the sparse LDLᵀ factorisation and the LP back end."""
