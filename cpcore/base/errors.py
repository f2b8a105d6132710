"""What the user is told when something is wrong or doubtful."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from difflib import get_close_matches
from pathlib import Path

from msgspec import Struct

REMAKE = "Copy it again, or redo the step that made it"


class UserError(Exception):
    """A fault that the user can cure. It is shown without a traceback."""

    def shown(self) -> str:
        """As the user sees it: every line with the error prefix."""
        return "\n".join(f"cpcore: error: {line}" for line in str(self).splitlines())


class InputError(UserError):
    """A fault in one file or setting, worded as: file, line, cause, cure."""

    def __init__(self, path: Path | str, cause: str, cure: str, line: int | None = None) -> None:
        self.path = path
        self.line = line
        place = f"{path}, line {line}" if line else path
        super().__init__(f"{place}: {cause}. {cure}.")


class Note(Struct, frozen=True):
    """Something to report. With a cure it is a warning."""

    text: str
    cure: str = ""

    def shown(self, owner: str = "") -> str:
        text = f"{owner}: {self.text}" if owner else self.text
        return f"warning: {text} {self.cure}" if self.cure else f"note: {text}"


def check_version(
    path: Path | str, kind: str, found: object, newest: int, other_cure: str = "", line: int | None = None
) -> None:
    """Refuse a stored file of a format version that this release does not know. Versions count from 1."""
    if str(found) in map(str, range(1, newest + 1)):
        return
    known = "version 1" if newest == 1 else f"versions 1 to {newest}"
    cure = f"Upgrade cpcore, or {other_cure}" if other_cure else "Upgrade cpcore"
    raise InputError(path, f"has {kind} format version {found}, and this cpcore reads {known}", cure, line)


def suggestion(word: str, known: Sequence[str]) -> str:
    """The start of a cure for a word that is not among the known ones."""
    close = [name for name in known if name.lower() == word.lower()] or get_close_matches(word, known, 1)
    if close:
        return f"Did you mean {close[0]!r}? Otherwise use"
    return "Use"


def listing(names: Sequence[str], most: int = 8) -> str:
    """The first few names, and how many more there are."""
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


class Faults:
    """Collects errors, so that the user can cure them all in one go."""

    def __init__(self) -> None:
        self._messages: list[str] = []

    def add(self, error: UserError) -> None:
        self._messages += [line for line in str(error).splitlines() if line not in self._messages]

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """A UserError ends the block, and is kept for `raise_any`."""
        try:
            yield
        except UserError as error:
            self.add(error)

    def raise_any(self, most: int = 50) -> None:
        if self._messages:
            rest = [f"... and {len(self._messages) - most} more."] if len(self._messages) > most else []
            raise UserError("\n".join(self._messages[:most] + rest))
