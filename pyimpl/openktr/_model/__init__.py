"""The validated problem, its scaled form, and the requests that evaluate it."""
