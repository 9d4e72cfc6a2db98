"""The reproduction's captions and pages: a simulation's report, the pages of tables, and the report on the whole."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from nptcore.paper.quoted import CORRELATIONS
from nptcore.plots.agreement import method_label
from nptcore.report.contents import SECTIONS
from nptcore.report.page import render_page
from nptcore.report.section import FigureSpec, Section, TableSpec
from nptcore.report.sections import attrition, mds
from nptcore.report.sections.mds import MAP_SHARES
from nptcore.support.machine import describe_machine
from nptcore.support.messages import Concern
from nptcore.support.tsv import read_table

Tables = Mapping[str, pd.DataFrame]
LONG_TABLES = ("subjects", "summaries", "mds", "mds-vs-exact", "effects", "events", "outcome-held-out")
SIMULATION_SECTIONS = (attrition.SECTION, mds.SECTION)
_ERRORS = FigureSpec(
    "errors",
    "The reference's squared distance minus each method's, over all compared pairs. Right of zero, a method falls "
    "short. Boxes span the quartiles; whiskers reach 1.5 interquartile ranges.",
)

COMPARISONS = (
    Section(
        "Agreement with exact transport",
        [
            TableSpec(
                "agreement",
                "Agreement",
                "Each method's squared distances against the reference's, over all compared pairs. The error is "
                "reference minus method: bias is its mean and spread its standard deviation.",
                {
                    "spearman": "Rank correlation",
                    "pearson": "Pearson correlation",
                    "iqr_error": "Interquartile range of the error",
                },
            ),
            TableSpec(
                "cross-check",
                "Check against POT",
                "A seeded sample of each method's pairs, recomputed through POT. The run fails if a difference "
                "passes the tolerance.",
            ),
        ],
        [
            FigureSpec(
                "scatter", "Each point is a pair of subjects. On the dashed line a method equals the reference."
            ),
            _ERRORS,
        ],
    ),
    Section(
        "Spearman over redraws",
        [
            TableSpec(
                "uncertainty",
                "Over redraws",
                "Each method's Spearman correlation with the same reference, over fresh small samples.",
            )
        ],
        [FigureSpec("uncertainty", "Mean and range over the redraws, beside the figure quoted from the paper.")],
    ),
    Section(
        "MDS against exact transport",
        [
            TableSpec(
                "mds-vs-exact-summary",
                "The two maps",
                "The share of variance on each axis under NPT and under exact transport, and the Pearson "
                "correlation between their aligned coordinates.",
                shares=MAP_SHARES,
            )
        ],
        [
            FigureSpec(
                "mds-vs-exact",
                "Classical MDS of the compared subjects by NPT (top) and exact transport (bottom, rotated).",
            )
        ],
    ),
    Section(
        "Run times",
        [
            TableSpec(
                "timing",
                "Run times",
                "Milliseconds for one distance and for the whole matrix, in process on one core. Estimated rows are "
                "scaled up from random pairs. The pot rows call POT with its defaults, as the paper did.",
            )
        ],
    ),
)

OVERVIEW = (
    Section(
        "Comparison with the paper",
        [
            TableSpec(
                "paper",
                "The paper's claims",
                "Each numeric claim, quoted from the paper, beside this run's figure. The paper's times come from "
                "an Intel Xeon Gold 6230, so compare ratios rather than milliseconds.",
            )
        ],
        [_ERRORS],
    ),
    Section(
        "Speed",
        [
            TableSpec(
                "speedups",
                "Speed-ups",
                "How many times faster NPT's matrix is, precomputation included. The paper compared with POT; "
                "against nptcore's own comparators the gain is far smaller.",
                {"npt_speedup": "NPT is faster by"},
            ),
            TableSpec(
                "runtime",
                "Run times",
                "Mean (standard deviation) in milliseconds, and how many times faster NPT's matrix is, with its "
                "precomputation counted and not counted. Estimated times are scaled up from random pairs.",
            ),
            TableSpec(
                "benchmarks", "Jobs", "Wall time and peak memory of each matrix's jobs, as Snakemake measured them."
            ),
        ],
    ),
)


ALL_SECTIONS = [*SECTIONS, *COMPARISONS, *OVERVIEW]


def stored_tables(files: Sequence[str]) -> dict[str, pd.DataFrame]:
    """Without those that list every subject or quantile."""
    tables = (file for file in map(Path, files) if file.suffix == ".tsv")
    return {file.stem: read_table(file) for file in tables if file.stem not in LONG_TABLES}


def tables_page(title: str, tables: Tables) -> str:
    return render_page(title, ALL_SECTIONS, tables, {})


def agreement_finding(tables: Tables, counterpart: str | None) -> Iterator[str]:
    scores = tables["agreement"].set_index("method")["spearman"].dropna() if "agreement" in tables else {}
    if "npt" in scores:
        quoted = CORRELATIONS.get((counterpart or "", "npt", "spearman"))
        yield (
            f"NPT's Spearman correlation with exact transport is {scores['npt']:.3f}"
            + (f" (quoted from the paper: {quoted})" if quoted else "")
            + f". The highest is {tables['agreement']['spearman'].max():.3f}, for "
            + f"{method_label(tables['agreement'].set_index('method')['spearman'].idxmax())}."
        )


def overview_page(
    results: Path, tables: Tables, datasets: Mapping[str, Any], own: Mapping[str, Tables], settings: Mapping[str, Any]
) -> str:
    """`datasets` gives each one's `title`, `counterpart` and `figures`, and `own` its tables."""
    sections, shown, findings, warnings = list(OVERVIEW), dict(tables), [], []
    files = {"errors": results / "figures" / "errors.png"} if settings["simulation"]["dimensions"] else {}
    for name, about in datasets.items():
        warnings += [f"{name}: {message}" for message in own[name]["warnings"]["message"]]
        speeds = tables["speedups"].query("dataset == @name and against == 'exact transport' and engine == 'pot'")
        sentences = [*agreement_finding(own[name], about["counterpart"])] + [
            f"NPT's matrix is {float(row.npt_speedup):,.10g} times faster than exact transport through POT "
            f"({row.matrix_is})."
            for row in speeds.itertuples()
        ]
        findings.append(f"{about['title']}: {' '.join(sentences) or 'no other method was compared.'}")
        shown |= {f"{name}/{stem}": table for stem, table in own[name].items()}
        files |= {f"{name}/{stem}": results / name / "figures" / f"{stem}.png" for stem in about["figures"]}
        for section in COMPARISONS[:-1]:
            own_tables = [replace(table, stem=f"{name}/{table.stem}") for table in section.tables]
            figures = [
                replace(figure, stem=f"{name}/{stem}")
                for figure in section.figures
                for stem in about["figures"]
                if stem.startswith(figure.stem)
            ]
            sections.append(Section(f"{about['title']}: {section.heading}", own_tables, figures))
    images = {f"{stem}.png": file.read_bytes() for stem, file in files.items() if file.exists()}
    top = {"findings": findings, "datasets": list(datasets), "methods": [_methods(settings)]}
    return render_page("NPT against other distances", sections, shown, images, list(map(Concern, warnings)), **top)


def _methods(settings: Mapping[str, Any]) -> str:
    npt = ", ".join(f"{key.replace('_', ' ')} {value}" for key, value in settings["methods"]["npt"].items())
    versions = ", ".join(f"{name} {number}" for name, number in describe_machine()["versions"].items())
    return (
        "The nonparanormal transport distance (Shao, Park, Punjabi, Jiang and Gaynanova 2026, arXiv:2603.00322; "
        f"{npt}) was compared with exact, sliced and Sinkhorn transport on squared distances, with the "
        f"{settings['engine']} engine. Run times are for one core. The seed was {settings['seed']}, and the versions "
        f"were {versions}."
    )
