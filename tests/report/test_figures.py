import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.colors import to_rgba
from matplotlib.text import Text

from nptcore.report.circles import cohort_embedding
from nptcore.report.clusters import clustered_heatmap
from nptcore.report.specimens import at_percentiles
from nptcore.report.style import MISSING_GREY, distinct, house_style, save, titled

LABELS = ["$a_b$", r"$\nonsense{$", "_hidden", "tab\there", None]


def test_categories_get_a_legend_in_plain_text_and_unknowns_are_grey(rng, tmp_path):
    with house_style():
        figure = cohort_embedding(rng.normal(size=(5, 2)), [0.5, 0.2], pd.DataFrame({"$x$": LABELS}))
        save(titled(figure, "$title"), [tmp_path / "f.png"])
    texts = figure.axes[0].get_legend().get_texts()
    assert [text.get_text() for text in texts] == [r"$\nonsense{$", "$a_b$", "_hidden", r"tab\there", "unknown (1)"]
    assert not any(text.get_parse_math() for text in figure.findobj(Text) if "$" in text.get_text())
    assert tuple(figure.axes[0].collections[0].get_edgecolor()[0]) == to_rgba(MISSING_GREY)


def test_the_heatmap_puts_clusters_together_and_moves_covariates_with_them():
    places = np.array([0.0, 10, 1, 11, 2])
    figure = clustered_heatmap(np.abs(places[:, None] - places), pd.DataFrame({"place": places}, index=list("abcde")))
    strip, matrix = np.asarray(figure.axes[2].images[0].get_array()), figure.axes[4].collections[0].get_array()
    assert strip[0].tolist() in ([0, 1, 2, 10, 11], [11, 10, 2, 1, 0])
    assert (matrix == np.abs(strip.T - strip)).all()


@given(st.lists(st.text("ab", max_size=3), min_size=1, max_size=8, unique=True), st.integers(0, 40), st.integers(0, 40))
def test_shortened_ids_stay_distinct(cores, before, after):
    short = distinct(["x" * before + core + "y" * after for core in cores], 16)
    assert len(set(short)) == len(cores)
    assert max(map(len, short)) <= 20


def test_examples_stand_at_the_percentiles_and_differ_despite_ties():
    assert at_percentiles(pd.Series(range(101), [f"s{k}" for k in range(101)])) == ["s10", "s50", "s90"]
    tied = pd.Series([6] * 20 + [12] * 75 + [30] * 5).rename(str)
    assert tied[at_percentiles(tied)].tolist() == [6, 12, 30]
