"""The clients of libknitro: Fortran, Java and AMPL. Each is built if its toolchain is here."""

from builder.bindings import ampl, fortran, java
from builder.steps import announce


def build_bindings() -> None:
    """Add the bindings to out/, which must already hold libknitro."""
    for name, binding in (("Fortran", fortran), ("Java", java), ("knitroampl", ampl)):
        if absent := binding.missing():
            announce(f"Skipping {name}: it needs {absent}")
        else:
            binding.build()
