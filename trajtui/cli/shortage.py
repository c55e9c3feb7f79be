"""Running under a cap on memory, and saying so when memory is what failed."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

from measures.errors import TooLargeError, UserError, is_shortage
from measures.system.memory import format_bytes, memory_caps

# Left alone, these libraries reserve gigabytes that they never touch, and a cap counts them.
_FRUGAL = {"OPENBLAS_NUM_THREADS": "1", "ARROW_DEFAULT_MEMORY_POOL": "system"}


@contextmanager
def explaining_shortage() -> Iterator[None]:
    caps = memory_caps()
    if caps:
        os.environ.update(_FRUGAL | dict(os.environ))
    try:
        yield
    except UserError:
        raise
    except Exception as error:
        # Under a cap, a library that cannot load or start a thread raises almost anything.
        if not caps and not is_shortage(error):
            raise
        cause = str(error).strip().rpartition("\n")[2] or type(error).__name__
        if not caps:
            raise TooLargeError(f"Memory ran out ({cause}).", "Use less data.") from None
        flag = min(caps, key=caps.__getitem__)
        raise TooLargeError(
            f"Memory seems to have run out under a cap of {format_bytes(caps[flag])} ({cause}).",
            f"Raise the cap (ulimit {flag}), or use less data.",
        ) from None
