"""What a reader would see in a figure."""

from itertools import combinations

from matplotlib.backends.backend_agg import FigureCanvasAgg

from nptcore.plots.house_style import house_style


def _shown_ticks(axis):
    low, high = sorted(axis.get_view_interval())
    pairs = zip(axis.get_ticklocs(), axis.get_ticklabels(), strict=False)
    return [text for place, text in pairs if low <= place <= high]


def overlaps(figure):
    """Texts that cover each other or leave the figure, as Matplotlib draws them."""
    with house_style(figure.families):
        FigureCanvasAgg(figure).draw()
        texts = list(figure.texts)
        for axis in figure.axes:
            texts += [axis.title, axis.xaxis.label, axis.yaxis.label, *axis.texts]
            texts += [*_shown_ticks(axis.xaxis), *_shown_ticks(axis.yaxis)] if axis.axison else []
            texts += [legend.get_title(), *legend.get_texts()] if (legend := axis.get_legend()) else []
        boxes = [(text.get_text(), text.get_window_extent().padded(-1)) for text in texts if text.get_text()]
    outside = [text for text, box in boxes if not all(figure.bbox.contains(*corner) for corner in box.corners())]
    return outside + [(a, b) for (a, first), (b, second) in combinations(boxes, 2) if first.overlaps(second)]


def on_screen(line):
    """A line's or a cloud's points in pixels, counted from the lower left."""
    return line.get_transform().transform(line.get_xydata())
