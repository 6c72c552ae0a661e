"""The barrier methods: one outer iteration, with a line-search step (Direct) or a trust-region step (CG)."""
