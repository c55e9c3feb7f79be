"""Refusals that callers tell apart."""

from dataclasses import dataclass

from measures.errors import InputError


@dataclass(frozen=True)
class Preview:
    """The first rows of a table, for a person to choose columns from."""

    file: str
    names: list[str]  # column numbers, if the file has no header
    rows: list[list[str]]
    guess: dict[str, str]  # the column for each role, as `columns=` takes it


class NotTrajectoriesError(InputError):
    """A file of some other kind. In a folder or an archive it is counted and passed over."""


class EmptyFileError(NotTrajectoriesError):
    """A file with nothing in it."""


class NoLabelColumnError(InputError):
    def __init__(self, name: str, data: str, columns: list[str]) -> None:
        listed = ", ".join(column[:40] for column in columns[:40]) + ", ..." * (len(columns) > 40)
        choice = f"one of {listed}, or " if columns else ""
        super().__init__(
            f"{data} has no single column {quoted(name)} to take labels from.",
            f"Give --labels {choice}a file of id,label, such as ./labels.csv.",
        )


class DoubtError(InputError):
    """The data can be read in several ways. `guess` is the likeliest, as options of the load."""

    def __init__(self, problem: str, remedy: str, **guess: str) -> None:
        super().__init__(problem, remedy)
        self.guess = guess
        self.guessed = set(guess)  # once `guess` has the options that were given too
        self.path = ""  # of the data, once the refusal has a command
        self.question = problem  # stays, when the refusal comes to list other doubts too
        self.brief = str(self)  # on one line and without the command, for the dashboard


class DateOrderError(DoubtError):
    """No date shows whether the day or the month comes first."""


class ColumnsError(DoubtError):
    """It is not clear what the columns are; `columns=` settles it."""

    def __init__(
        self, problem: str, remedy: str, preview: Preview | None = None, guess: str = ""
    ) -> None:
        super().__init__(problem, remedy, **({"columns": guess} if guess else {}))
        self.preview = preview


class MissingColumnsError(ColumnsError, NotTrajectoriesError):
    """A table in which no coordinates were found."""


def quoted(value: object) -> str:
    """A user's value, short enough for a message."""
    text = str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")
