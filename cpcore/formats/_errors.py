"""What the user is told when something is wrong or doubtful."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from difflib import get_close_matches
from pathlib import Path
from typing import TypedDict


class UserError(Exception):
    """A fault that the user can cure. It is shown without a traceback."""

    def shown(self) -> str:
        return "\n".join(f"cpcore: error: {line}" for line in str(self).splitlines())


class InputError(UserError):
    def __init__(self, path: Path | str, cause: str, cure: str, line: int | None = None) -> None:
        self.path, self.line = path, line
        super().__init__(f"{path}{f', line {line}' if line else ''}: {cause}. {cure}.")


class Note(TypedDict):
    """Something to report. With a cure it is a warning."""

    text: str
    cure: str


def note(text: str, cure: str = "") -> Note:
    return {"text": text, "cure": cure}


def suggestion(word: str, known: Sequence[str]) -> str:
    """The start of a cure for a word that is not among the known ones."""
    close = [name for name in known if name.lower() == word.lower()] or get_close_matches(word, known, 1)
    if close:
        return f"Did you mean {close[0]!r}? Otherwise use"
    return "Use"


def listing(names: Sequence[str], most: int = 8) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


class Faults:
    """Collects errors, so that the user can cure them all in one go."""

    def __init__(self) -> None:
        self._messages: list[str] = []

    def add(self, error: UserError) -> None:
        self._messages += [line for line in str(error).splitlines() if line not in self._messages]

    @contextmanager
    def collecting(self) -> Iterator[None]:
        try:
            yield
        except UserError as error:
            self.add(error)

    def raise_any(self, most: int = 50) -> None:
        if self._messages:
            rest = [f"... and {len(self._messages) - most} more."] if len(self._messages) > most else []
            raise UserError("\n".join(self._messages[:most] + rest))
