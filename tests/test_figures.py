import numpy as np
import pandas as pd
from matplotlib.colors import to_rgba
from matplotlib.text import Text

from nptcore.figures.embedding import cohort_embedding
from nptcore.figures.heatmap import clustered_heatmap
from nptcore.figures.style import MISSING_GREY, house_style, save

LABELS = ["$a_b$", r"$\nonsense{$", "_hidden", "tab\there", None]


def test_categories_get_a_legend_in_plain_text_and_unknowns_are_grey(rng, tmp_path):
    with house_style():
        figure = cohort_embedding(rng.normal(size=(5, 2)), [0.5, 0.2], pd.DataFrame({"$x$": LABELS}))
        save(figure, "$title", [tmp_path / "f.png"])
    texts = figure.axes[0].get_legend().get_texts()
    assert [text.get_text() for text in texts] == [r"$\nonsense{$", "$a_b$", "_hidden", r"tab\there", "unknown (1)"]
    assert not any(text.get_parse_math() for text in figure.findobj(Text) if "$" in text.get_text())
    assert tuple(figure.axes[0].collections[0].get_edgecolor()[0]) == to_rgba(MISSING_GREY)


def test_the_heatmap_puts_clusters_together_and_moves_covariates_with_them():
    places = np.array([0.0, 10, 1, 11, 2])
    figure = clustered_heatmap(np.abs(places[:, None] - places), pd.DataFrame({"place": places}, index=list("abcde")))
    strip, matrix = (np.asarray(image.get_array()) for axis in figure.axes for image in axis.images)
    assert strip[0].tolist() in ([0, 1, 2, 10, 11], [11, 10, 2, 1, 0])
    assert (matrix == np.abs(strip.T - strip)).all()
