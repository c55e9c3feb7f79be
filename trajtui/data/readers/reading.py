"""What the readers of one data set share."""

from dataclasses import dataclass, field
from typing import Literal

from measures.monitor import Monitor
from trajtui.data.dataset import Report
from trajtui.data.errors import Preview
from trajtui.data.options import LoadOptions
from trajtui.data.readers.cells.label_column import LabelColumn
from trajtui.data.readers.cells.times import TimeReader
from trajtui.data.readers.collector import Collector

# What a file says of its coordinates. "xy" and "either" may be degrees or metres, but only the
# second has a known order; "unordered" is degrees with nothing to say which one is latitude.
Axes = Literal["degrees", "metres", "xy", "either", "unordered"]


@dataclass
class Reading:
    options: LoadOptions
    monitor: Monitor
    report: Report = field(default_factory=Report)
    axes: set[Axes] = field(default_factory=set)
    file_crs: str = ""  # what the file being read declares, if anything
    declared_crs: set[str] = field(default_factory=set)
    preview: Preview | None = None  # of the first table
    labels: LabelColumn | None = None

    def __post_init__(self) -> None:
        self.collector = Collector(self.report, self.monitor)
        self.times = TimeReader(
            self.options.time_format, self.report, self.monitor, self.options.time_zone
        )

    def found(self, layout: str, axes: Axes) -> None:
        self.axes.add(axes)
        if layout not in self.report.layouts:
            self.report.layouts.append(layout)
