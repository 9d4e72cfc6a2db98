"""The sections of a cohort's settings that belong to the sleep formats, and the codes and figures of a night."""

from typing import Annotated, Literal, Self

from pydantic import Field, StrictInt, model_validator

from nptcore.support.errors import listing
from nptcore.support.settings import Number, Option, Settings, Several, Text

Column = Annotated[StrictInt, Field(ge=1)] | Text
Labels = Annotated[Several[str | int], Field(min_length=1)]


class AbosaColumns(Settings):
    depth: Column | None = Field(default=None, description="a header, or a column's number")
    duration: Column | None = Field(default=None, description="a header, or a column's number")
    stage: Column | Literal[False] | None = Field(default=None, description="a header, a column's number, or false")
    event_type: Column | Literal[False] | None = Field(
        default=None, description="a header, a column's number, or false"
    )


class Lookup(Settings):
    """A column of the covariates, or of the table at `path`."""

    column: Text
    path: Text | None = None
    subject: Text | None = None
    sheet: Text | None = None
    decimal: Literal[".", ","] | None = None


class SleepTime(Lookup):
    column: Text = "slpprdp"
    unit: Literal["hours", "minutes", "seconds"] = "minutes"
    plausible_median_hours: list[Number] = Field(default=[0.5, 11], min_length=2, max_length=2)


class EventFilters(Settings):
    """The paper's filters (Shao et al. 2026, section 4)."""

    min_depth: Annotated[Number, Option("sleep", "the least depth of an event", "POINTS", 3)] = 4
    min_duration: Annotated[Number, Option("sleep", "the least duration of an event", "SECONDS", 10)] = 7
    min_odi: Annotated[
        Number, Option("sleep", "leave out nights with fewer events an hour; 0 keeps all", "RATE", 0, is_common=True)
    ] = 30
    sleep_stages: Annotated[
        Labels | None,
        Option("sleep", "all the stages that are sleep", "STAGE", [1, 2, 3, 5], default="NSRR's codes, and names"),
    ] = None
    other_stages: Annotated[
        Labels | None,
        Option("sleep", "all the stages that are not sleep", "STAGE", [0, 9], default="NSRR's codes, and names"),
    ] = None
    paper_counts: Annotated[bool, Option("sleep", "compare with the paper's counts and claims", example=True)] = False

    @model_validator(mode="after")
    def _stages_have_one_meaning(self) -> Self:
        if both := sorted(set(map(str, self.sleep_stages or ())) & set(map(str, self.other_stages or ()))):
            raise ValueError(f"{listing(both)} is in both sleep_stages and other_stages. Keep it in one")
        return self


class AbosaOptions(EventFilters):
    subject_pattern: Annotated[
        Text | None,
        Option("sleep", "its first group is the id", example=r"(\d+)", default="the number in an SHHS name"),
    ] = None
    columns: Annotated[
        AbosaColumns,
        Option(
            "sleep",
            "depth, duration, stage and event_type: a header or a number",
            example={"depth": 3},
            default="found",
        ),
    ] = Field(default_factory=AbosaColumns)
    duration_unit: Annotated[
        Literal["seconds", "milliseconds", "minutes"] | None,
        Option("sleep", "seconds, milliseconds or minutes", example="milliseconds", default="the header's"),
    ] = None
    desaturation_types: Annotated[
        Labels | None, Option("sleep", "labels of desaturations in the column of event types", example=["desat"])
    ] = None
    other_types: Annotated[Labels | None, Option("sleep", "labels of all other events", example=["resat"])] = None
    wake_excluded: Annotated[bool, Option("sleep", "ABOSA left out the events during wake when it ran", "", True)] = (
        False
    )
    no_stages: Annotated[bool, Option("sleep", "ABOSA ran without a hypnogram", "", True)] = False
    sleep_time: Annotated[
        SleepTime,
        Option("sleep", "where it stands", example={"column": "tst", "unit": "hours"}, default="slpprdp, in minutes"),
    ] = Field(default_factory=SleepTime)
    odi: Annotated[Lookup | None, Option("sleep", "take ODI from this column", example={"column": "odi4"})] = None

    @property
    def lookup(self) -> Lookup:
        """Where ODI comes from."""
        return self.odi or self.sleep_time


class OximetryOptions(EventFilters):
    min_depth: Annotated[Number, Option("sleep", "the least depth of an event", "POINTS", 3)] = Field(
        default=4, ge=3, description="3 or more, as shallower falls are not looked for"
    )
    hypnograms: Annotated[
        Text | None,
        Option("sleep", "a folder or glob; they are matched to recordings by name", "FILES", "xml", is_common=True),
    ] = None
    rem_stages: Annotated[
        Labels | None, Option("sleep", "the codes for REM, among those for sleep", "STAGE", [4], default="5")
    ] = None
    channel: Annotated[Text | None, Option("sleep", "the SpO2 channel or column", "LABEL", "SaO2", default="found")] = (
        None
    )
    time: Annotated[Text | None, Option("sleep", "a table's column of times", example="second", default="found")] = None
    rate: Annotated[
        Annotated[Number, Field(gt=0)] | None, Option("sleep", "samples a second, for a table without times", "HZ", 1)
    ] = None
    epoch_seconds: Annotated[
        Annotated[Number, Field(gt=0)], Option("sleep", "of a hypnogram with a stage on each line", "SECONDS", 20)
    ] = 30
    skip_unreadable: Annotated[
        bool, Option("sleep", "go on without recordings that are damaged or lack a hypnogram", "", True)
    ] = False


# The figures of nights.tsv that serve as covariates.
NIGHT_INDICES = {
    "odi3": "ODI3 (events/h)",
    "odi4": "ODI4 (events/h)",
    "t90": "T90 (%)",
    "mean_spo2": "Mean SpO2 (%)",
    "min_spo2": "Lowest SpO2 (%)",
    "mean_depth": "Mean depth (%)",
    "mean_duration": "Mean duration (s)",
    "area_per_hour": "Area (% × min/h)",
    **{
        f"{figure}_{suffix}": f"{name} in {stage} ({unit})"
        for suffix, stage in (("rem", "REM"), ("nrem", "non-REM"))
        for figure, name, unit in (
            ("hours", "Time", "h"),
            ("odi3", "ODI3", "events/h"),
            ("odi4", "ODI4", "events/h"),
            ("t90", "T90", "%"),
        )
    },
}


UNSCORED, WAKE, SLEEP, NON_REM, REM = range(5)  # SLEEP is of an unknown kind
KEPT, REJECTED = 1, 2  # what a sample's event is; 0 outside events
