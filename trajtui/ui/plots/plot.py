"""The widget that shows a figure."""

from rich.text import Text

from trajtui.ui.plots.chart import Figure
from trajtui.ui.terminal.canvas import Canvas


class Plot(Canvas):
    figure = Figure()

    def show(self, figure: Figure) -> None:
        if figure != self.figure:
            self.figure = figure
            self.entitle(figure.title, figure.caption)
            self.redraw()

    def draw(self, width: int, height: int) -> list[Text]:
        if not self.figure.charts:
            return self.centred(self.figure.empty)
        from trajtui.ui.plots.figure import draw_figure  # the first screen does without plotext

        return draw_figure(self.figure, width, height)
