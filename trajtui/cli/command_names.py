"""The commands, in the order of `--help`. Each is a function in `commands/NAME.py`."""

COMMANDS = (
    *("dashboard", "run", "presets", "export", "info"),
    *("distances", "search", "index", "cluster", "embed", "download", "doctor"),
)
