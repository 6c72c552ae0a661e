"""The continuous problems that bound a node from below."""
