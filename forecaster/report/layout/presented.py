"""What every result in Python shares: its figures, and its form in a notebook."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

from forecaster.errors import InputError, suggestion
from forecaster.report.layout.charts import Chart, Panels
from forecaster.report.layout.page import Alert, Block, Page
from forecaster.report.layout.shown import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FIGURES_IN_OVERVIEW = 4


class Presented(ABC):
    """A result that has a report. A subclass gives the page, and gains ``plot`` from it."""

    @abstractmethod
    def _page(self) -> Page:
        """Return the result's report."""

    def plot(self, name: str | None = None) -> "Figure":
        """Return the report's first four figures together, or the one with a given name.

        A figure's name is that of its files in ``figures/``, such as ``ssb``. The result is a
        matplotlib figure, which a notebook shows and ``savefig`` saves.
        """
        from forecaster.report.layout.drawing.figures import draw, draw_together

        figures = self._page().figures()
        if not figures:
            raise InputError("This result has nothing to plot. Print it to see its numbers.")
        if name is None:
            single: list[Chart | Panels] = [
                figure for figure in figures.values() if isinstance(figure, Chart)
            ]
            return draw_together((single or list(figures.values()))[:FIGURES_IN_OVERVIEW])
        if name not in figures:
            raise InputError(f"There is no figure named '{name}'. {suggestion(str(name), figures)}")
        return draw(figures[name], titled=True)

    def _repr_html_(self) -> str:
        """Give a notebook the report up to its first section of tables, without the figures."""
        from forecaster.report.layout.markup import block_styles, blocks_html

        page = self._page()
        blocks: list[Block] = [Alert(page.title, [page.subtitle], "plain"), *page.alerts]
        for section in page.ordered_sections():
            blocks += [item for item in section.blocks if not isinstance(item, Chart | Panels)]
            if any(isinstance(item, Table) for item in section.blocks):
                break
        return f"<style>{block_styles()}</style>{blocks_html(blocks)}"
