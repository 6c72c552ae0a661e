"""The context behind the C API, and the Python API."""
