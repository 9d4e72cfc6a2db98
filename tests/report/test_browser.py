"""The page in headless Chromium."""

import os
import shutil

import numpy as np
import pytest
from cohorts import aged_cohort
from playwright.sync_api import sync_playwright

from nptcore import Cohort, analyze
from nptcore.report.page import render_page

HOSTILE = ["<img src=x onerror=alert(1)>", "</script><script>alert(2)</script>", "<b>bold</b> &amp; %{x}", "{{ 7*7 }}"]
BROWSER = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
pytestmark = pytest.mark.skipif(
    not BROWSER and not os.environ.get("NPTCORE_NEEDS_BROWSER"), reason="the page was not tested: install Chromium"
)


@pytest.fixture
def visit():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=BROWSER, args=FLAGS)
        page, trouble = browser.new_context(offline=True).new_page(), []
        page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
        page.on("pageerror", trouble.append)
        page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
        page.on(
            "request", lambda request: request.url.startswith(("file:", "data:", "blob:")) or trouble.append(request)
        )

        def go(file):
            page.goto(file.as_uri())
            page.wait_for_selector("#plot .main-svg")
            return page

        yield go
        browser.close()
    assert trouble == []


def hover(page, x, y):
    page.locator("#plot").scroll_into_view_if_needed()
    pixels = """([x, y]) => { const plot = document.getElementById("plot"), box = plot.getBoundingClientRect();
        const { xaxis, yaxis } = plot._fullLayout;
        return [box.left + xaxis._offset + xaxis.l2p(x), box.top + yaxis._offset + yaxis.l2p(y)]; }"""
    page.mouse.move(0, 0)
    page.wait_for_selector(".hovertext", state="detached")
    page.mouse.move(*page.evaluate(pixels, [x, y]))
    return page.wait_for_selector(".hovertext").text_content()


@pytest.mark.filterwarnings("ignore::nptcore.DataWarning")
def test_hover_and_menu_work_offline_and_hostile_text_stays_text(visit, tmp_path):
    samples, people = aged_cohort([*HOSTILE, "plain", "unlisted"], size=30)
    people = people[:-1].assign(**{HOSTILE[0]: HOSTILE[1:3] * 2 + [None]})
    report = analyze(Cohort.from_arrays(samples, HOSTILE[:2]), people, color_by=["age", HOSTILE[0]])
    page = visit(report.save(tmp_path))
    assert page.locator("h2").all_text_contents()[1] == "Findings"
    assert "'unlisted'" in page.locator("section").first.text_content()
    for row in report.tables["mds"][:-1].itertuples():
        assert hover(page, row.mds_1, row.mds_2).startswith(f"{row.id}age: {people['age'][row.id]:g}")
    assert page.locator("#radius").bounding_box()["width"] > 1
    page.select_option("#colour", index=1)
    assert "<b>bold</b> &amp; %{x} (2)" in page.locator(".legend").text_content()
    assert set(HOSTILE) <= set(page.locator("td").all_text_contents())
    page.set_viewport_size({"width": 380, "height": 800})
    page.wait_for_timeout(500)
    assert page.evaluate("document.documentElement.scrollWidth") <= 380


def test_the_plot_stays_usable_with_100000_subjects(visit, tmp_path, rng):
    places = rng.normal(size=(2, 100_000)).round(4)
    places[:, 0] = 7
    covariates = [{"name": "age", "numeric": True, "values": np.arange(100_000.0).tolist()}]
    plot = {"scope": "all", "ids": [f"s{k}" for k in range(100_000)], "places": places.tolist(), "axes": ["1", "2"]}
    plot |= {"radii": [0.1] * 100_000, "colours": ["red"], "grey": "grey", "covariates": covariates}
    (tmp_path / "big.html").write_text(render_page("Big", [], {}, {}, plot=plot), encoding="utf-8")
    page = visit(tmp_path / "big.html")
    assert hover(page, 7, 7) == "s0age: 0"
    assert page.locator("#plot .point").count() <= 5000
