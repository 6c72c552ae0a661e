"""knitro.h as data, from which the bindings' constants and their raw layers are made."""

import re
from pathlib import Path
from typing import NamedTuple

from builder.capi import declarations, functions
from builder.steps import HEADER

NOTICE = "Generated from knitro.h by the build; do not edit."
INPUTS = [HEADER, Path(__file__)]
"""What anything made from this module depends on."""


class Constant(NamedTuple):
    """A `#define`, with its value as a C literal."""

    name: str
    value: str

    @property
    def is_real(self) -> bool:
        """Whether it is a double and not an int."""
        return "." in self.value


class Parameter(NamedTuple):
    """A parameter. Its type has no blanks and no `const`: `int`, `double*`, `char*[]`."""

    type: str
    name: str
    read_only: bool


class Signature(NamedTuple):
    """A function, or a type of callback."""

    result: str
    name: str
    parameters: list[Parameter]


def constants() -> list[Constant]:
    """Every `KTR_*` constant."""
    found = re.findall(r"^#define (KTR_\w+) +\(?([-\w.]+)", HEADER.read_text(encoding="utf-8"), re.MULTILINE)
    return [Constant(*pair) for pair in found]


def signatures() -> list[Signature]:
    """Every function."""
    return [Signature(result, name, _parameters(text)) for result, name, text in functions()]


def callback_types() -> list[Signature]:
    """Every type of callback."""
    found = re.findall(r"typedef (\w+) (\w+)\(([^)]*)\);", declarations())
    return [Signature(result, name, _parameters(text)) for result, name, text in found]


def _parameters(text: str) -> list[Parameter]:
    found = re.findall(r"(const )?(\w+) (\*?)(\w+)(\[\])?", text)
    return [Parameter(base + star + brackets, name, bool(const)) for const, base, star, name, brackets in found]
