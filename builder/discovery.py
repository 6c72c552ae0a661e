"""The files through which pkg-config and CMake find the library. They hold no absolute path."""

from pathlib import Path
from string import Template

from builder.capi import SYSTEM_LIBRARIES, VERSION

TEMPLATES = Path(__file__).with_name("templates")
DESTINATIONS = {
    "knitro.pc": "pkgconfig",
    "KnitroConfig.cmake": "cmake/Knitro",
    "KnitroConfigVersion.cmake": "cmake/Knitro",
}


class _Template(Template):
    delimiter = "@"  # both formats use $ themselves


def write_discovery_files(library_folder: Path) -> None:
    """Fill `pkgconfig` and `cmake` under the folder of libknitro."""
    for name, folder in DESTINATIONS.items():
        text = _Template((TEMPLATES / name).read_text(encoding="utf-8"))
        (library_folder / folder).mkdir(parents=True, exist_ok=True)
        filled = text.substitute(version=VERSION, system_libraries=" ".join(SYSTEM_LIBRARIES))
        (library_folder / folder / name).write_text(filled, encoding="utf-8")
