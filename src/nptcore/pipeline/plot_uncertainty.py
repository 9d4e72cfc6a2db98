"""Draw the spread over redraws."""

from collections.abc import Sequence

from nptcore.figures.style import house_style, save
from nptcore.figures.uncertainty import redraw_ranges
from nptcore.pipeline.store import read_table


def plot_uncertainty(summary_file: str, files: Sequence[str], title: str) -> None:
    summary = read_table(summary_file)
    with house_style():
        save(redraw_ranges(summary, summary["reference"][0]), title, files)
