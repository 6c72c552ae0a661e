"""Compiling and running clients of the library in out/."""

import re

import pytest
from support.programs import run

from builder.bindings import ampl, fortran, java
from builder.steps import OUT, ROOT

PROGRAMS = ROOT / "tests" / "bindings" / "programs"
EXAMPLES = ROOT / "examples"
LINKING = [f"-L{OUT}/lib", f"-Wl,-rpath,{OUT}/lib"]

needs_fortran, needs_java, needs_ampl = (
    pytest.mark.skipif(bool(binding.missing()), reason=f"needs {binding.missing()}")
    for binding in (fortran, java, ampl)
)


def compile_fortran(source, folder, *flags):
    """Link as an existing program does, against both libraries."""
    program = folder / source.stem
    libraries = [*LINKING, "-lknitro_fortran", "-lknitro"]
    run(*fortran.FC, *flags, f"-I{OUT}/include", source, *libraries, "-o", program, cwd=folder)
    return program


def run_java(folder, *arguments):
    """The JVM reports misuse of JNI, and tampering with its signal handlers, as warnings on standard output."""
    classes = f"{java.JAR}:{folder}"
    done = run("java", "-Xcheck:jni", "-XX:TieredStopAtLevel=1", "-cp", classes, *arguments, cwd=folder)
    assert not re.search("warning|fatal", done.stdout + done.stderr, re.IGNORECASE), done.stdout + done.stderr
    return done


def figures(output):
    """The lines that are one lower-case word and then numbers, by their word."""
    found = re.findall(r"^([a-z]+)((?: +[-+.\deE]+)+) *$", output, re.MULTILINE)
    return {name: [float(number) for number in numbers.split()] for name, numbers in found}
