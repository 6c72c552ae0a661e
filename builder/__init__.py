"""The steps behind `build.py`. Importing them needs only the standard library."""
