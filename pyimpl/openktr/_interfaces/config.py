"""Print the flags that compile and link a C program against the library in this package."""

import argparse
from pathlib import Path

PREFIX = Path(__file__).resolve().parents[1]


def main() -> None:
    """The command `openktr-config`."""
    library = PREFIX / "lib"
    parser = argparse.ArgumentParser(prog="openktr-config", description=__doc__)
    for option, answer, meaning in (
        ("--cflags", f"-I{PREFIX / 'include'}", "the compiler's flags"),
        ("--libs", f"-L{library} -Wl,-rpath,{library} -lknitro", "the linker's flags"),
        ("--prefix", str(PREFIX), "the folder of include/ and lib/, for CMAKE_PREFIX_PATH"),
    ):
        parser.add_argument(option, dest="answers", action="append_const", const=answer, help=meaning)
    answers = parser.parse_args().answers
    if not answers:
        parser.error("give --cflags, --libs or --prefix")
    if not (library / "libknitro.so").exists():
        parser.exit(1, f"openktr-config: {library} has no libknitro.so; in a checkout, build.py puts it in out/lib\n")
    print(*answers)
