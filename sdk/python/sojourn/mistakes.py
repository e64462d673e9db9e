"""Mistakes in a module's parameters, which Sojourn shows with file and line."""
from __future__ import annotations

import difflib
from collections.abc import Sequence


class Mistake(Exception):
    """One mistake. path names the parameter; row, counted from 1, is a row of the table that it names."""

    def __init__(self, path: str, message: str, fix: str, row: int = 0) -> None:
        super().__init__(f"{path}: {message}")
        self.path = path
        self.message = message
        self.fix = fix
        self.row = row


class Mistakes(Exception):
    """Several mistakes, so that the user sees all of them at once."""

    def __init__(self, *found: Mistake) -> None:
        super().__init__()
        self.found = list(found)

    def __str__(self) -> str:
        return "; ".join(map(str, self.found))

    def add(self, path: str, message: str, fix: str, row: int = 0) -> None:
        """Records one."""
        self.found.append(Mistake(path, message, fix, row))

    def raise_any(self) -> None:
        """Raises those that were recorded, if any were."""
        if self.found:
            raise self


def choose(name: str, choices: Sequence[str]) -> str:
    """The fix for a name that is not among some choices: the nearest if it is close, and else all of them."""
    nearest = difflib.get_close_matches(name, choices, n=1, cutoff=0.7)
    if nearest:
        return f'did you mean "{nearest[0]}"?'
    return "choose from " + ", ".join(choices) if choices else "remove it"
