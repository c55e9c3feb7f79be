"""What training tells a listener as it goes."""

from typing import NamedTuple


class TrainingReport(NamedTuple):
    stage: str
    seconds: float  # since training began
    loss: float  # the mean since the last report; stages have different losses
    hr: float | None  # validation HR@k, or its estimate for `reach`, when it has just been measured
