"""The project's version, and the release whose interface it offers."""

__version__ = "0.1.0"
RELEASE = "KNITRO 6.0.0"
"""What `KTR_get_release` reports. Programs read the interface's version out of it."""
