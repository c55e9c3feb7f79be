"""Numbers as the dashboard and the command line show them. `None` is blank."""


def seconds(value: float | None) -> str:
    """Three significant digits, as in `41.2 ms` or `3.07 s`."""
    if value is None:
        return ""
    if value >= 99.95:
        return f"{value:,.0f} s"
    return f"{value:#.3g} s" if value >= 0.09995 else f"{value * 1e3:#.3g} ms"


def megabytes(value: float | None) -> str:
    if value is None:
        return ""
    if value >= 999.5:
        return f"{value / 1e3:.2f} GB"
    return f"{value:.0f} MB" if value >= 9.95 else f"{value:.1f} MB"


def training_score(task: str) -> str:
    """What the HR of a model in training is. Only a search has a final one to estimate."""
    return "estimated HR" if task == "knn" else "small-pool HR"


def score(value: float | None) -> str:
    """Three decimals; only a perfect score shows as 1.000."""
    if value is None:
        return ""
    return f"{min(value, 0.999) if value < 1 else value:z.3f}"


def ratio(value: float | None) -> str:
    if value is None:
        return ""
    return f"{value:,.0f}x" if value >= 99.95 else f"{value:#.3g}x"


def coverage(eligible: int, trajectories: int) -> str:
    return f"{eligible:,} of {trajectories:,} trajectories"
