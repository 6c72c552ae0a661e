"""One set of option values."""

from openktr._options.declaration import BY_IDENTIFIER, BY_NAME, Declaration, Value
from openktr._options.later import LaterOptions
from openktr._options.local import (
    BarrierOptions,
    DerivativeOptions,
    LinearAlgebraOptions,
    MethodOptions,
    TerminationOptions,
)
from openktr._options.output import OutputOptions
from openktr._options.search import MipOptions, MultistartOptions
from openktr._status import SolverError, Status

ALIASES = {
    "alg": "algorithm",
    "multistart": "ms_enable",
    "bar_maxcrossit": "maxcrossit",
    "barrule": "bar_murule",
    "feasible": "bar_feasible",
    "feasmodetol": "bar_feasmodetol",
    "mu": "bar_initmu",
}


def declaration(key: str | int) -> Declaration:
    """The option with this name, in any letter case, or with this `KTR_PARAM_*` number."""
    if isinstance(key, int):
        if key in BY_IDENTIFIER:
            return BY_IDENTIFIER[key]
        raise SolverError(Status.BAD_PARAMINPUT, f"No option has the number {key}.")
    name = key.strip().lower()
    if found := BY_NAME.get(ALIASES.get(name, name)):
        return found
    from difflib import get_close_matches

    hint = "".join(f" Did you mean {match}?" for match in get_close_matches(name, BY_NAME, 1))
    raise SolverError(Status.BAD_PARAMINPUT, f"No option is named {key!r}.{hint}")


class Options(
    MethodOptions,
    TerminationOptions,
    DerivativeOptions,
    BarrierOptions,
    LinearAlgebraOptions,
    OutputOptions,
    MultistartOptions,
    MipOptions,
    LaterOptions,
):
    """The defaults are class attributes, so an instance holds just what has been set."""

    _substituted: tuple[tuple[str, Value], ...] = ()
    """The values of later releases that the user asked for, by option."""

    def is_set(self, name: str) -> bool:
        """Whether the option has been given a value, even its default."""
        return name in self.__dict__

    def set(self, key: str | int, value: object) -> None:
        """Check a user's value and keep it."""
        option = declaration(key)
        parsed = option.parse(value)
        if self._substituted:
            self.unset(option.name)
        if isinstance(parsed, int) and parsed in option.substitutes:
            self._substituted += ((option.name, parsed),)
            parsed = option.substitutes[parsed]
        self.__dict__[option.name] = parsed

    def unset(self, name: str) -> None:
        """Leave the option to its default again."""
        self.__dict__.pop(name, None)
        self._substituted = tuple(entry for entry in self._substituted if entry[0] != name)

    def replace(self, **changes: Value) -> "Options":
        """A copy with some values changed. They are not checked."""
        copy = Options()
        copy.__dict__.update(self.__dict__, **changes)
        return copy

    def changed(self) -> dict[str, Value]:
        """The options that differ from their defaults, in alphabetical order."""
        chosen = sorted(item for item in self.__dict__.items() if item[0] in BY_NAME)
        return {name: value for name, value in chosen if value != BY_NAME[name].default}

    def notices(self) -> list[str]:
        """One sentence for each setting that is accepted but not obeyed."""
        ignored = [name for name in self.__dict__ if name in BY_NAME and not BY_NAME[name].implemented]
        return [f"Option {name} belongs to another release and has no effect." for name in ignored] + [
            f"Option {name}={value} belongs to a later release; {getattr(self, name)} is used instead."
            for name, value in self._substituted
        ]
