"""The arrays of a saved index, checked before a kernel trusts their shapes."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from measures.errors import InputError


def stored_array(
    arrays: Mapping[str, Any], name: str, shape: tuple[int, ...], dtype: DTypeLike = np.float32
) -> NDArray[Any]:
    array = np.asarray(arrays.get(name, ()))
    if array.shape != shape or array.dtype != dtype:
        raise InputError(
            f"The index is damaged: its array {name} does not fit its trajectories.",
            "Build the index again.",
        )
    return read_only(array)


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    """A view of the one type that numba then sees, whether the array is in memory or mapped."""
    view = np.require(array, requirements=("C", "A")).view()
    view.flags.writeable = False
    return view
