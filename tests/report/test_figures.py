import base64
import io
import re
import subprocess
import sys
import warnings

import numpy as np
import pandas as pd
import pytest
from charts import overlaps
from cohorts import aged_cohort
from hypothesis import given, strategies as st
from matplotlib import font_manager
from matplotlib.text import Text
from PIL import Image

from nptcore import Cohort, DataWarning, analyze
from nptcore.analysis.maps.examples import at_percentiles
from nptcore.plots import house_style, text as fonts
from nptcore.plots.heatmap import clustered_heatmap
from nptcore.plots.house_style import drawn, rendered
from nptcore.plots.mds import mds_figure
from nptcore.plots.text import distinct
from nptcore.report.page import render_page
from nptcore.report.section import FigureSpec, Section

LABELS = ["$a_b$", r"$\nonsense{$", "_hidden", "tab\there", None]


def test_categories_get_a_legend_in_plain_text(rng):
    points, covariates = rng.normal(size=(5, 2)), pd.DataFrame({"$x$": LABELS})
    figure = drawn(lambda: mds_figure("$title", points, [0.5, 0.2], covariates))
    assert overlaps(figure) == []
    texts = figure.axes[0].get_legend().get_texts()
    assert [text.get_text() for text in texts] == [r"$\nonsense{$", "$a_b$", "_hidden", r"tab\there", "unknown (1)"]
    assert not any(text.get_parse_math() for text in figure.findobj(Text) if "$" in text.get_text())


def test_the_heatmap_puts_clusters_together_and_moves_covariates_with_them():
    places = np.array([0.0, 10, 1, 11, 2])
    covariates = pd.DataFrame({"place": places}, list("abcde"))
    _, strip, matrix = drawn(lambda: clustered_heatmap("", np.abs(places[:, None] - places), covariates)).axes
    names = "".join(text.get_text() for text in matrix.get_yticklabels())
    assert names in ("acebd", "dbeca")
    greens = strip.images[0].get_array()[0, :, 1]  # which rise along the colour scale
    assert (np.diff(greens) * np.diff(places[["abcde".index(name) for name in names]]) > 0).all()
    pixels = matrix.images[0].to_rgba(matrix.images[0].get_array())
    assert pixels[0, 1].sum() > pixels[0, 4].sum()  # near is light


def labelled(text):
    samples, _ = aged_cohort(list("abcdef"))
    return analyze(Cohort.from_arrays(samples, [text, "y"]), spot_check=0)


def test_another_script_uses_an_installed_font():
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        warnings.simplefilter("ignore", DeprecationWarning)
        figure = labelled("\u210a").figures["parts"]  # DejaVu Sans lacks it, but Matplotlib brings STIX
        assert rendered(figure, "pdf").startswith(b"%PDF")
    assert any(font_manager.get_font(font_manager.findfont(name)).get_char_index(0x210A) for name in figure.families)


@pytest.mark.parametrize("label", ["Depth (%)", "Глубина ≥ 4"])
def test_the_cut_down_font_draws_what_the_whole_one_does(monkeypatch, label):
    def pixels():
        return np.asarray(Image.open(io.BytesIO(rendered(labelled(label).figures["parts"], "png"))), float)

    light = pixels()
    monkeypatch.setattr(house_style, "light_family", lambda: fonts.USUAL)
    assert np.abs(light - pixels()).mean() < 0.1


def test_a_script_with_no_font_gives_one_warning(monkeypatch, tmp_path):
    monkeypatch.setattr(fonts, "_font_files", list)
    with pytest.warns(DataWarning, match="No installed font has '深'") as raised:
        labelled("深").save(tmp_path, figures="png")
    assert [warning.category for warning in raised if "font" in str(warning.message)] == [DataWarning]


@given(st.lists(st.text("ab", max_size=3), min_size=1, max_size=8, unique=True), st.integers(0, 40), st.integers(0, 40))
def test_shortened_ids_stay_distinct(cores, before, after):
    short = distinct(["x" * before + core + "y" * after for core in cores], 16)
    assert len(set(short)) == len(cores)
    assert max(map(len, short)) <= 20


def test_examples_stand_at_the_percentiles_and_differ_despite_ties():
    assert at_percentiles(pd.Series(range(101), [f"s{k}" for k in range(101)])) == ["s10", "s50", "s90"]
    tied = pd.Series([6] * 20 + [12] * 75 + [30] * 5).rename(str)
    assert tied[at_percentiles(tied)].tolist() == [6, 12, 30]


def test_a_heavy_picture_is_lighter_in_the_page_and_looks_the_same(rng):
    pixels = (np.linspace(30, 220, 900)[:, None, None] + rng.integers(0, 8, (900, 900, 3))).astype(np.uint8)
    Image.fromarray(pixels).save(png := io.BytesIO(), "PNG")
    page = render_page(
        "title", [Section("heading", figures=[FigureSpec("heat", "caption")])], {}, {"heat.png": png.getvalue()}
    )
    shown = base64.b64decode(re.search(r'src="data:image/jpeg;base64,([^"]*)', page)[1])
    assert len(shown) < len(png.getvalue()) / 4
    assert np.abs(np.asarray(Image.open(io.BytesIO(shown)), dtype=float) - pixels).mean() < 3


@pytest.mark.slow
def test_the_number_of_cores_changes_no_file(tmp_path):
    """Each in a process of its own, as drawing forks only where there are no other threads."""
    rng = np.random.default_rng(0)
    rows = pd.DataFrame(rng.normal(size=(1200, 3)), columns=["x", "y", "z"]).assign(id=np.arange(1200) // 60)
    rows.assign(arm=rows["id"] % 2).to_csv(tmp_path / "rows.csv", index=False)
    code, files = "import sys; from nptcore.cli import main; sys.exit(main())", []
    for cores in "12":
        question = f"report rows.csv --subject id --variables x y z --color-by arm -o {cores} --threads {cores}"
        subprocess.run([sys.executable, "-c", code, *question.split()], cwd=tmp_path, check=True, capture_output=True)
        files.append({own.name: own.read_bytes() for own in (tmp_path / cores).rglob("*.*") if own.suffix != ".npz"})
    assert [name for name in files[0] if files[0][name] != files[1][name] and not name.startswith(".")] == []
    assert {"answer-arm.pdf", "answer-arm.png", "groups.tsv"} < files[0].keys()
