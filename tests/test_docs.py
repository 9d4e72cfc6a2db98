"""The manual's Python snippets run, page by page, and its links lead somewhere."""

import re

import numpy as np
import pytest
from cohorts import aged_cohort, long_table
from configs import ROOT

import nptcore

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def snippets(page):
    return re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


@pytest.mark.parametrize("page", [page for page in PAGES if snippets(page)], ids=lambda page: page.name)
def test_the_snippets_run(page, tmp_path, monkeypatch):
    samples, people = aged_cohort([f"{k:03d}" for k in range(18)])
    (tmp_path / "data").mkdir()
    long_table(samples, ["depth", "duration"]).to_csv(tmp_path / "data/events.csv", index=False)
    people.assign(sex=np.resize(["female", "male"], 18)).to_csv(tmp_path / "data/subjects.csv")
    monkeypatch.chdir(tmp_path)
    exec("\n".join(snippets(page)), names := {})
    assert len(names["report"].tables["mds"]) == 18


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]


def test_the_manual_names_the_whole_interface():
    manual = (ROOT / "docs/library.md").read_text(encoding="utf-8")
    assert [name for name in nptcore.__all__ if name not in manual] == []
