"""The page in headless Chromium."""

import os
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from axe_playwright_python.sync_playwright import Axe
from cohorts import aged_cohort
from nights import night, write_edf
from playwright.sync_api import sync_playwright

from nptcore import NPT, Cohort, analyze, distance_matrix, read_nights, read_study
from nptcore.plots.house_style import TYPE_SIZE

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
        page, trouble = browser.new_context(offline=True, has_touch=True).new_page(), []
        page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
        page.on("pageerror", trouble.append)
        page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
        page.on(
            "request", lambda request: request.url.startswith(("file:", "data:", "blob:")) or trouble.append(request)
        )

        def go(file):
            page.goto(file.as_uri())
            page.wait_for_selector("#plot svg, #trace svg")
            return page

        yield go
        browser.close()
    assert trouble == []


def violations(page):
    page.eval_on_selector_all("details", "all => all.forEach(part => part.open = true)")
    return [(own["id"], own["nodes"][0]["html"][:150]) for own in Axe().run(page).response["violations"]]


def click(page, index):
    page.locator("#plot").scroll_into_view_if_needed()
    box = page.locator("#plot .subject").nth(index).bounding_box()
    page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    return page.locator("#subject h3").text_content()


@pytest.mark.filterwarnings("ignore::nptcore.DataWarning")
def test_click_and_search_work_offline_and_hostile_text_stays_text(visit, tmp_path):
    samples, people = aged_cohort([*HOSTILE, "plain", "unlisted"], size=30)
    people = people[:-1].assign(**{HOSTILE[0]: HOSTILE[1:3] * 2 + [None]})
    cohort = Cohort.from_arrays(samples, HOSTILE[:2])
    page = visit(analyze(cohort, people, color_by=["age", HOSTILE[0]]).save(tmp_path, figures="none"))
    order = page.eval_on_selector_all("main > [id]", "parts => parts.map(part => part.id)")
    assert order == ["answers", "answer-1", "answer-2", "cohort", "data", "methods", "downloads"]
    assert "'unlisted'" in page.locator("#warnings").text_content()
    squared = distance_matrix(cohort.standardized(), NPT()).squared
    for index, name in enumerate(cohort.ids):
        assert click(page, index) == f"Subject {name}"
        shown = page.locator("#subject button").all_text_contents()
        assert [text.rpartition(" (")[0] for text in shown] == [cohort.ids[k] for k in np.argsort(squared[index])[1:]]
    page.fill("#search", "PLA")
    assert page.locator("#subject h3").count() == 0  # a part of an id opens no card
    page.click("#subject button")
    assert page.locator("#subject h3").text_content() == "Subject plain"
    assert f"{people['age']['plain']:.3g}" in page.locator("#subject dd").first.text_content()
    assert page.locator("#subject .curves svg").count() == 2
    assert page.locator("#radius").bounding_box()["width"] > 1
    page.fill("#search", "nobody")
    assert "No subject is called “nobody”" in page.locator("#subject").text_content()
    page.select_option("#colour", index=1)
    assert "<b>bold</b> &amp; %{x} (2)" in page.locator("#key").text_content()
    assert set(HOSTILE) <= set(page.locator("td").all_text_contents())
    page.set_viewport_size({"width": 380, "height": 800})
    page.eval_on_selector_all("details", "all => all.forEach(part => part.open = true)")
    assert page.evaluate("document.documentElement.scrollWidth") <= 380
    page.emulate_media(media="print")
    assert (page.locator("#plot").is_visible(), page.locator("#search").is_visible()) == (True, False)


def test_a_large_cohort_has_a_small_page_that_says_whom_it_shows(visit, tmp_path, rng):
    values = rng.normal(size=(12_000, 20)) + rng.normal(size=(12_000, 1))
    frame = pd.DataFrame({"id": np.repeat([f"s{k}" for k in range(12_000)], 20), "x": values.ravel()})
    file = analyze(Cohort.from_frame(frame, "id", ["x"]), spot_check=0).save(tmp_path, 0, 0, "none")
    assert file.stat().st_size < 5e6
    page = visit(file)
    assert "a random 10,000 of 12,000 subjects" in page.locator("#cohort").text_content()
    page.fill("#search", "s11")
    name = page.locator("#subject h3, #subject button").first.text_content()
    assert name.removeprefix("Subject ").startswith("s11")


def test_any_night_is_drawn_whole_also_one_that_was_left_out(visit, tmp_path, rng):
    for name, every in (("a", 60), ("b", 90), ("c", 70), ("<b>mild", 900)):
        write_edf(tmp_path / "edf" / f"{name}.edf", night(rng, every=every)[0])

    def kept_events(place):
        return page.locator(f"{place} .night path[fill='#d55e00']").get_attribute("d").count("M")

    study = read_study(tmp_path / "edf", format="oximetry", spot_check=0)
    page = visit(analyze(study).save(tmp_path / "out", figures="none"))
    click(page, study.cohort.ids.index("b"))
    assert kept_events("#subject") == kept_events("#trace") == 38
    assert (
        "The night of b" in page.locator("#trace h3").text_content()
        and "ODI4" in page.locator("#trace dl").text_content()
    )
    page.select_option("#night-zoom", "4")
    assert 7 <= kept_events("#trace") <= 12
    page.select_option("#night-zoom", "1")
    page.fill("#search", "<b>mild")
    assert "was left out" in page.locator("#subject").text_content()
    page.select_option("#night", "<b>mild")
    assert kept_events("#trace") == 4
    assert "left out" in page.locator("#trace").text_content()
    for leave_and_return in (page.reload, lambda: (page.goto((tmp_path / "out/other.html").as_uri()), page.go_back())):
        page.select_option("#night", "c")
        (tmp_path / "out/other.html").write_text("<title>Elsewhere</title>")
        leave_and_return()
        page.wait_for_timeout(100)
        assert page.locator("#trace h3").text_content() == f"The night of {page.input_value('#night')}"
    assert violations(page) == []
    page = visit(read_nights(tmp_path / "edf" / "b.edf").save(tmp_path / "one", figures="none"))
    assert kept_events("#trace") == 38


@pytest.fixture(scope="module")
def copied_page(tmp_path_factory):
    samples, people = aged_cohort([f"s{k:02}" for k in range(30)], size=80)
    samples["s07"] = samples["s07"][:20]
    report = analyze(Cohort.from_arrays(samples, ["x", "y"]), people, color_by=["age", "arm"], spot_check=20)
    return Path(shutil.copy(report.save(tmp_path_factory.mktemp("results")), tmp_path_factory.mktemp("elsewhere")))


def test_a_copied_page_has_no_dead_link_and_gives_each_figure(visit, copied_page):
    page = visit(copied_page)
    links = page.eval_on_selector_all("a", "all => all.map(link => link.getAttribute('href').slice(0, 40))")
    assert all(link.startswith("data:") or (link[0] == "#" and page.locator(link).count() == 1) for link in links)
    for kind, start in (("png", b"\x89PNG"), ("pdf", b"%PDF")):
        assert page.locator(f"figure a[download$='.{kind}']").count() == page.locator("figure").count()
        with page.expect_download() as saved:
            page.click(f"a[download='answer-age.{kind}']")
        assert Path(saved.value.path()).read_bytes().startswith(start)
    assert violations(page) == []


def test_the_map_works_by_keyboard_and_touch_and_ids_lead_to_cards(visit, copied_page):
    page = visit(copied_page)
    places, heading = page.evaluate("Array.from(places)")[::2], page.locator("#subject h3")
    before = page.evaluate("chosen")
    page.locator("#plot").press("ArrowRight")
    assert places[page.evaluate("chosen")] > places[before]
    page.locator("#plot").scroll_into_view_if_needed()
    box = page.locator("#plot .subject").nth(3).bounding_box()
    page.touchscreen.tap(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    assert heading.text_content() == "Subject s03"
    page.get_by_text("Flagged subjects", exact=True).first.click()
    page.get_by_role("button", name="s07", exact=True).first.click()
    assert heading.text_content() == "Subject s07" and "Flagged for under 50" in page.locator("#subject").text_content()


def test_a_phone_shows_the_answers_first_and_paper_cuts_nothing_off(visit, copied_page):
    page = visit(copied_page)
    page.eval_on_selector_all("details", "all => all.forEach(part => part.open = true)")
    page.set_viewport_size({"width": 380, "height": 700})
    box = page.locator("#summary").bounding_box()
    assert box["y"] + box["height"] + page.evaluate("scrollY") < 700
    inch = "all => all.filter(img => img.width).map(img => img.getBoundingClientRect().width / img.naturalWidth * 300)"
    visible = [pixels for pixels in page.eval_on_selector_all("figure img", inch) if pixels]
    assert min(visible) * TYPE_SIZE / 72 >= 10  # the height of a label, in pixels
    page.set_viewport_size({"width": 680, "height": 1000})
    page.emulate_media(media="print")
    wide = "all => all.filter(own => own.getBoundingClientRect().right > 681).length"
    assert page.eval_on_selector_all("table, img, svg[role]", wide) == 0
