"""The rule of ``--select``: one of the lines in a file, by name or by number."""

from collections.abc import Sequence
from typing import Protocol, TypeVar

from emtfit.errors import InputError
from emtfit.wording import quoted

_MOST_LISTED = 30  # lines in one message; a feeder has thousands


class Selectable(Protocol):
    """A line in a file. ``remark`` helps to recognise it. Unless ``numbered``, only a name chooses it."""

    @property
    def name(self) -> str: ...
    @property
    def other_names(self) -> tuple[str, ...]: ...
    @property
    def remark(self) -> str: ...
    @property
    def numbered(self) -> bool: ...


LineT = TypeVar("LineT", bound=Selectable)


def selected(lines: Sequence[LineT], select: str | int | None, where: str) -> tuple[LineT, str]:
    """The line with this name or this number from 1, and what messages should call it.

    A number wins over a line's other names, such as its nodes. An int, or "no.3", is always a number.
    """
    numbered = [line for line in lines if line.numbered]
    if select is None and len(numbered) == 1:
        return numbered[0], where
    if select is None:
        cause = f"there are {len(numbered):,} lines in this file"
    else:
        wanted = str(select).strip().casefold()
        digits = wanted.removeprefix("no.").lstrip("0")
        counted = [line for number, line in enumerate(numbered, 1) if str(number) == digits]
        named = [line for line in lines if wanted == line.name.casefold()]
        if counted and named and isinstance(select, str) and named[0] is not counted[0]:
            own = [f"no.{number}" for number, line in enumerate(numbered, 1) if line is named[0]]
            raise InputError(
                f"{where}: {quoted(select)} is the name of one line and the number of another; give --select "
                + "".join(f"{each} for the first, or " for each in own)
                + f"no.{digits} for the second"
            )
        found = counted or named or [line for line in lines if wanted in map(str.casefold, line.other_names)]
        if len(found) == 1:
            return found[0], f"{where} ({found[0].name or f'number {digits}'})"
        cause = f"{len(found) or 'no'} line{'s are' if found else ' is'} called {quoted(str(select))}"
    listing = [
        f"{number}: {line.name} ({line.remark})"
        if line.name and line.remark
        else f"{number}: {line.name}{line.remark}"
        for number, line in enumerate(numbered[:_MOST_LISTED], 1)
    ]
    more = f"; and {len(numbered) - len(listing):,} more" if len(numbered) > len(listing) else ""
    raise InputError(f"{where}: {cause}; give --select a number or a name. {'; '.join(listing)}{more}")
