"""The column that `--labels` names, found among whatever columns or properties each file has."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from trajtui.data.dataset import UNLABELLED, Codes, composed
from trajtui.data.readers.cells import names
from trajtui.data.readers.cells.numbers import BLANKS

_MOST_NAMES_SEEN = 200


class LabelColumn:
    """Numbers the labels as they first appear."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.was_found = False
        self.seen: dict[str, None] = {}  # the columns that there are, for a refusal
        self._numbers: dict[str, int] = {}
        self._key_among: dict[tuple[str, ...], str | None] = {}

    def among(self, header: Sequence[str]) -> int | None:
        if len(self.seen) < _MOST_NAMES_SEEN:
            self.seen |= dict.fromkeys(name or str(at) for at, name in enumerate(header, 1))
        column = names.find(header, self.name)
        self.was_found |= column is not None
        return column

    def value_in(self, record: Mapping[str, Any]) -> Any:
        keys = tuple(record)
        if keys not in self._key_among:
            column = self.among(keys)
            self._key_among[keys] = None if column is None else keys[column]
        key = self._key_among[keys]
        return None if key is None else record[key]

    def codes(self, cells: pa.Array) -> Codes:
        encoded = cells.fill_null("").dictionary_encode()
        numbers = np.array([self.code(text) for text in encoded.dictionary.to_pylist()], np.int32)
        return numbers[encoded.indices.to_numpy()]

    def code(self, text: str) -> int:
        text = composed(text.strip())
        if text.lower() in BLANKS and text.lower() != "none":  # which is a class as often as not
            return UNLABELLED
        return self._numbers.setdefault(text, len(self._numbers))
