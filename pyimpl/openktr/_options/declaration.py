"""What is known about one option, and how a user's value for it is read.

`choice`, `integer`, `real` and `text` are used like `dataclasses.field`: in a class body they register the option
and leave its default as the class attribute.
"""

import sys
from enum import IntEnum
from math import inf
from numbers import Real
from os import PathLike
from typing import NamedTuple, cast

from openktr._status import SolverError, Status

Value = int | float | str

INT_MAX = 2**31 - 1
POSITIVE = sys.float_info.min
"""The minimum of an option that must be above zero."""


class Choice(NamedTuple):
    """One value of an option that has symbolic values."""

    number: int
    word: str
    meaning: str


class Declaration:
    """One option. Its type is that of its default."""

    name: str
    minimum: float = -inf
    maximum: float = inf
    clamped = False
    """Whether a number out of range is moved into it, rather than refused."""
    implemented = True
    choices: tuple[Choice, ...] = ()

    def __init__(self, identifier: int, default: Value, description: str) -> None:
        self.identifier = identifier
        self.default = default
        self.description = description
        self.words: dict[str, int] = {}
        self.substitutes: dict[int, int] = {}
        """For each value that only later releases implement, the nearest one here."""

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name
        BY_NAME[name] = BY_IDENTIFIER[self.identifier] = self
        setattr(owner, name, self.default)

    def parse(self, given: object) -> Value:
        """The option's value for a number, a numeric string or a symbolic one."""
        if isinstance(self.default, str):
            if isinstance(given, str | PathLike) and "\0" not in str(given):
                return str(given)
        elif (number := self._number(given)) is not None:
            if self.clamped:
                number = min(max(number, self.minimum), self.maximum)
            if self.minimum <= number <= self.maximum or number in self.substitutes:
                if isinstance(self.default, float):
                    return number
                if number.is_integer():
                    return int(number)
        detail = f"Option {self.name} cannot be {given!r}. Valid values: {self.valid_values()}."
        raise SolverError(Status.BAD_PARAMINPUT, detail)

    def valid_values(self) -> str:
        """The range, in words."""
        if self.choices:
            return ", ".join(f"{choice.number} ({choice.word})" for choice in self.choices)
        if isinstance(self.default, str):
            return "any text"
        kind = "a number" if isinstance(self.default, float) else "an integer"
        if self.minimum == POSITIVE:
            return f"{kind} above 0"
        if self.maximum < INT_MAX:
            return f"{kind} from {self.minimum:g} to {self.maximum:g}"
        return f"{kind}, at least {self.minimum:g}" if self.minimum > -INT_MAX else kind

    def _number(self, given: object) -> float | None:
        if isinstance(given, str):
            word = given.strip().lower()
            given = self.words.get(word, word.replace("d", "e"))  # Fortran writes 1D-6
        elif not isinstance(given, int | float | Real):
            return None
        try:
            return float(given)
        except (ValueError, OverflowError):
            return None


BY_NAME: dict[str, Declaration] = {}
BY_IDENTIFIER: dict[int, Declaration] = {}


def choice(
    identifier: int,
    default: IntEnum,
    description: str,
    *meanings: str,
    later: dict[str, tuple[int, int]] | None = None,
) -> int:
    """An option with one meaning for each member of an enumeration.

    `later` maps the word for a value of a later release to its number and to the member that stands in for it.
    """
    option = Declaration(identifier, int(default), description)
    members = type(default)
    option.choices = tuple(
        Choice(int(member), member.name.lower(), meaning) for member, meaning in zip(members, meanings, strict=True)
    )
    option.minimum, option.maximum = option.choices[0].number, option.choices[-1].number
    option.words = {word.lower(): int(member) for word, member in members.__members__.items()}
    for word, (number, substitute) in (later or {}).items():
        option.words[word] = number
        option.substitutes[number] = int(substitute)
    return cast(int, option)


def integer(identifier: int, default: int, description: str, minimum: int = 0, maximum: int = INT_MAX) -> int:
    """An integer option."""
    option = Declaration(identifier, default, description)
    option.minimum, option.maximum = minimum, maximum
    return cast(int, option)


def real(identifier: int, default: float, description: str, minimum: float = 0.0, maximum: float = inf) -> float:
    """A real option."""
    option = Declaration(identifier, default, description)
    option.minimum, option.maximum = minimum, maximum
    return cast(float, option)


def clamped(identifier: int, default: float, description: str, minimum: float, maximum: float) -> float:
    """A real option that takes any number, and moves it into its range."""
    option = Declaration(identifier, default, description)
    option.minimum, option.maximum, option.clamped = minimum, maximum, True
    return cast(float, option)


def text(identifier: int, description: str) -> str:
    """A string option, empty by default."""
    return cast(str, Declaration(identifier, "", description))


def unimplemented(identifier: int, default: Value, words: str = "") -> Value:
    """An option of another release. Its symbolic `words` stand for 0, 1, 2 and so on."""
    option = Declaration(identifier, default, "An option of another release, which is accepted and has no effect.")
    option.implemented = False
    option.words = {word: number for number, word in enumerate(words.split())}
    if isinstance(default, int):
        option.minimum, option.maximum = -INT_MAX, INT_MAX
    return cast(Value, option)
