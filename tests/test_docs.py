"""The manual's snippets and the docstrings' examples run as written, and its links lead somewhere."""

import doctest
import inspect
import re
import runpy
import shlex
from pathlib import Path

import pytest
from configs import ROOT

import nptcore
from nptcore.cli import main
from nptcore.cli.parser import parsed
from nptcore.pipeline.config import Config
from nptcore.support.settings import sections_in

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, *languages):
    found = re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)
    return [(language, text) for language, text in found if language in languages]


def run(command):
    assert main(shlex.split(command.replace("\\\n", " "), comments=True)[1:]) == 0


@pytest.fixture(autouse=True)
def _an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_tutorial_quotes_the_terminal_and_the_page(caplog, capsys):
    names, checked = {}, 0
    for language, text in blocks(ROOT / "docs/tutorial.md", "python", "sh", "text"):
        if language == "text":
            pages = [re.sub("<[^>]+>", " ", page.read_text("utf-8")) for page in Path().glob("*/report.html")]
            printed = " ".join(" ".join([*caplog.messages, capsys.readouterr().out, *pages]).split())
            assert [part for part in text.split("…") if " ".join(part.split()) not in printed] == []
            checked += 1
        elif language == "python":
            exec(text, names)
        elif text.startswith("nptcore"):
            caplog.clear()
            run(f"{text.strip()} --figures none")
    assert checked >= 4


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "python") and page.stem != "tutorial"], ids=lambda page: page.name
)
def test_the_snippets_need_nothing_but_their_page(page, capsys):
    exec("\n".join(text for _, text in blocks(page, "python")), {})
    assert capsys.readouterr().out


def test_the_first_command_for_ones_own_cohort_runs_on_the_files_shown():
    page = ROOT / "docs/your-own-cohort.md"
    Path("data").mkdir()
    for name, (_, text) in zip(("events", "subjects"), blocks(page, "csv"), strict=True):
        Path(f"data/{name}.csv").write_text(text)
    run(next(text for _, text in blocks(page, "sh") if text.startswith("nptcore report data")))
    assert Path("out/report.html").exists()


@pytest.mark.parametrize("name", nptcore.__all__)
def test_each_public_name_has_its_parameters_and_an_example_that_runs(name):
    public = getattr(nptcore, name)
    assert ">>>" in public.__doc__
    for parameter in inspect.signature(public).parameters if inspect.isfunction(public) else ():
        assert re.search(rf"^ *(\w+, )*(\*\*)?{parameter}(, \w+)*( : .+)?$", public.__doc__, re.MULTILINE), parameter
    for example in doctest.DocTestFinder().find(public, name, globs={}):
        assert doctest.DocTestRunner().run(example).failed == 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]


@pytest.mark.parametrize("page", ["library.md", "api.md"])
def test_the_manual_names_the_whole_interface(page):
    manual = (ROOT / "docs" / page).read_text(encoding="utf-8")
    assert [name for name in nptcore.__all__ if not re.search(rf"\b{name}\b", manual)] == []


def test_the_help_starts_with_what_it_does_and_two_examples(capsys):
    with pytest.raises(SystemExit):
        main(["report", "--help"])
    lines = capsys.readouterr().out.splitlines()
    start = lines[:10]
    assert len(lines) <= 70 and max(map(len, lines)) <= 100 and any("--help TOPIC" in line for line in lines)
    assert start[0].startswith("Compare")
    assert sum(line.startswith("  nptcore report") for line in start) == 2


@pytest.mark.parametrize("page", ["keys.md", "signatures.md"])
def test_the_generated_pages_are_current(page):
    written = runpy.run_path(str(ROOT / "docs/write_reference.py"))["PAGES"][page]()
    assert written == (ROOT / "docs" / page).read_text("utf-8")


def test_every_key_of_the_config_is_in_the_reference():
    def keys(section, prefix=""):
        for name, field in section.model_fields.items():
            inner = list(sections_in(field.annotation))
            is_listed = f"`{prefix}{name}`" in reference
            if inner and not is_listed:
                yield from keys(inner[0], "" if name == "cohorts" else f"{prefix}{name}.")
            elif not is_listed:
                yield prefix + name

    reference = (ROOT / "docs/keys.md").read_text("utf-8")
    assert list(keys(Config)) == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_flags_on_a_page_exist(page):
    commands = [text for _, text in blocks(page, "sh")]
    for line in "\n".join(commands).replace("\\\n", " ").splitlines():
        if re.match("nptcore (report|distances|predict)", line):
            assert parsed(shlex.split(line, comments=True)[1:]).command
