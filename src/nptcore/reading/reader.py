"""What a cohort's `format` provides: a way from its settings to its rows."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from nptcore.core.options import Options, Source
from nptcore.reading.kept_rows import KeptRows


@dataclass(frozen=True)
class Reader:
    source: Callable[[Options], Source]  # also checks that the keys fit together
    files: Callable[[Source], list[Path]]  # a dry run calls this, so it opens none
    read: Callable[[Source], KeptRows]
    usual_subject: str = "id"  # the covariates' column of ids
    derived: tuple[str, ...] = ()  # covariates that it works out
    labels: Mapping[str, str] = field(default_factory=dict)  # of those and of its variables
    has_results_without_cohort: bool = False
    other_columns: tuple[str, ...] = ()  # which `missing` and `replace` may name
