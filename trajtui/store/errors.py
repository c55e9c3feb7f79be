"""Writing that failed after the work began."""

from typing import Self

from measures.errors import InputError


class WriteError(InputError):
    """A full disk, or a pipe that nobody reads any more."""

    @classmethod
    def of(cls, what: object, error: OSError) -> Self:
        if isinstance(error, BrokenPipeError):
            problem = f"Cannot write {what}: the pipe was closed before the end."
            return cls(problem, "To keep all of it, name a file with --out.")
        problem = f"Cannot write {what}: {error.strerror or 'it is closed'}."
        return cls(problem, "Free some space or choose another place.")
