"""Device names, and checking that a device gives the right values."""


from measures.errors import InputError


def require_device(name: str) -> int | None:
    """The number of the GPU that a name stands for, or None for the CPU."""
    if name == "cpu":
        return None
    raise InputError(f"There is no device {name!r}.", "Use cpu.")
