"""Compile and run C programs."""

import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
OUT = ROOT / "out"
EXAMPLES = ROOT / "examples" / "C"
STRICT = ["-O1", "-Wall", "-Wextra", "-Werror"]
LINK = [f"-L{OUT}/lib", f"-Wl,-rpath,{OUT}/lib", "-lknitro"]
HANG_SECONDS = 300
"""Far longer than any program needs. It only turns a hang into a failure."""


def library_path():
    """The built library."""
    path = OUT / "lib" / "libknitro.so"
    if not path.exists():
        pytest.fail("The library is not built: run python3 build.py", pytrace=False)
    return path


def require(tool, package):
    """The path of a tool. Without it the test is skipped, with the line that installs it."""
    return shutil.which(tool) or pytest.skip(f"needs {tool}: apt-get install {package}")


def run(*command, status=0, timeout=HANG_SECONDS, **options):
    """Run a command, check its exit status (unless that is None), and return the completed process."""
    done = subprocess.run(
        list(map(str, command)), capture_output=True, text=True, errors="replace", timeout=timeout, **options
    )
    assert status in (None, done.returncode), f"{command} gave {done.returncode}:\n{done.stdout}\n{done.stderr}"
    return done


class Programs:
    """A folder of compiled programs."""

    def __init__(self, folder):
        self._folder = folder
        self._built = {}

    def build(self, source, *flags, link=True):
        """The executable of a C file. Without `link`, it must load the library itself."""
        library_path()
        key = source, flags, link
        if key not in self._built:
            program = self._folder / f"{source.stem}-{len(self._built)}"
            includes = [f"-I{OUT}/include", f"-I{EXAMPLES}"]
            run("cc", *STRICT, *includes, source, *flags, *LINK * link, "-lm", "-ldl", "-pthread", "-o", program)
            self._built[key] = program
        return self._built[key]
