import re
import shutil

import pytest
import yaml
from configs import ROOT, plan_for
from runs import outputs, snakemake, write_config
from workbooks import write_workbook

from nptcore import InputError
from nptcore.pipeline.config import Config, checked_config
from nptcore.support.settings import sections_in

OVERLAYS = sorted((ROOT / "workflow" / "configs").glob("*.yaml"))
TABLE = {"path": "events.csv", "subject": "id", "variables": ["x"]}


@pytest.fixture(autouse=True)
def _events(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "events.csv").write_text("id,x\na,1\nb,2\n")


@pytest.mark.parametrize("overlay", [None, *OVERLAYS], ids=lambda file: file.stem if file else "default")
def test_dry_run(tmp_path, overlay):
    write_workbook(tmp_path / "data/shhs/abosa/EventData_1/shhs1-200001.xlsx", Events=[["Depth", "Duration"]])
    (tmp_path / "data/shhs/shhs1-dataset-0.21.0.csv").write_text("nsrrid,age_s1,gender,bmi_s1,slpprdp\n")
    for folder in (
        "hugcdn/SAT",
        "shhs/polysomnography/edfs/shhs1",
        "shhs/polysomnography/annotations-events-nsrr/shhs1",
    ):
        (tmp_path / "data" / folder).mkdir(parents=True)
        (tmp_path / "data" / folder / ("shhs1-1-nsrr.xml" if "nsrr" in folder else "shhs1-1.edf")).touch()
    shutil.copytree(tmp_path / "data/shhs", tmp_path / "data/shhs/datasets")
    planned = outputs(snakemake(ROOT, tmp_path, "--dry-run", *(["--configfile", overlay] if overlay else [])))
    assert any(file.endswith("figures/scatter.png") for file in planned)


@pytest.mark.parametrize(
    ("cohort", "message"),
    [
        ({"path": "gone.csv"}, "cohort 'mine': gone.csv does not exist"),
        ({"variables": ["y"]}, "cohort 'mine': events.csv has no column 'y'"),
        ({"color_by": ["age"]}, "no column 'age' in events.csv"),
        ({"by": "stage"}, "events.csv has no column 'stage'"),
        ({"colour_by": []}, "unknown key 'colour_by'. Did you mean 'color_by'?"),
    ],
)
def test_a_dry_run_shows_mistakes(tmp_path, cohort, message):
    config = write_config(tmp_path, {"cohorts": [{"name": "mine", **TABLE, **cohort}]})
    output = snakemake(ROOT, tmp_path, "--dry-run", *config, fails=True)
    assert message in output
    assert "Traceback" not in output


@pytest.mark.parametrize(
    ("cohort", "message"),
    [
        ({"compare": 1}, r"cohorts\[0\]\.compare"),
        ({"subject": 7}, "subject: 7 is not allowed.*Put it in quotes"),
        ({"min_observations": True}, "min_observations: True is not allowed"),
        ({"covariates": {"pth": "x"}}, r"cohorts\[0\]\.covariates: unknown key 'pth'. Did you mean 'path'"),
        ({"covariates": "people.csv"}, "should be a section"),
        ({"scale": "iqr"}, "'mad', 'mad-normal', 'sd' or 'none'"),
        ({"where": {"x": {"no": 1}}}, "values to keep"),
        ({"name": "../up"}, "a folder name"),
        ({"name": "published"}, "name is taken"),
        ({"format": "abosa", "variables": ["depth"], "color_by": ["age"]}, "needs a covariates file"),
        ({"variables": ["</script>"]}, "would break the report"),
        ({"abosa": {}}, "Add format: abosa"),
        ({"example": "flights", "path": "/private/events.csv"}, "outside the example"),
        ({"format": "abosa"}, "depth and duration"),
        ({"format": "abosa", "variables": ["depth"]}, "ODI needs the column 'slpprdp'"),
        ({"format": "abosa", "variables": ["depth"], "abosa": {"subject_pattern": "("}}, "regular expression"),
    ],
)
def test_keys_that_do_not_fit_are_named(cohort, message):
    with pytest.raises(InputError, match=message):
        plan_for(**TABLE | cohort)


def test_the_default_config_spells_out_the_schemas_defaults():
    default = yaml.safe_load((ROOT / "config.yaml").read_text(encoding="utf-8"))
    assert default | {"cohorts": []} == checked_config({}).given()


def test_the_docs_name_every_key():
    def keys(section):
        for key, field in section.model_fields.items():
            yield key
            for inner in sections_in(field.annotation):
                yield from keys(inner)

    manual = "".join((ROOT / "docs" / page).read_text(encoding="utf-8") for page in ("config.md", "keys.md", "shhs.md"))
    assert [key for key in keys(Config) if not re.search(rf"\b{key}[`.]", manual)] == []


def test_large_cohorts_get_notes_for_files_and_hopeless_comparisons_are_refused():
    dataset = plan_for(**TABLE, compare=0).datasets["mine"]
    assert dataset.matrix_files("npt", {"subjects": 20_000}) == [
        "distances/npt.npz",
        "distances/npt.distances.tsv.skipped.txt",
    ]
    assert dataset.matrix_files("npt", {"subjects": 20_001}) == ["distances/npt.npz.skipped.txt"]
    everyone = plan_for(**TABLE, compare="all").datasets["mine"]
    for subjects, message in ((100_000, "80.0 GB.*Lower compare"), (20_000, "hours.*Lower compare")):
        with pytest.raises(InputError, match=message):
            everyone.blocks("exact", {"subjects": subjects, "mean_observations": 900})
