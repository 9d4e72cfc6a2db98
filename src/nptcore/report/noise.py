"""Is it signal?"""

import numpy as np
import pandas as pd
from matplotlib.collections import EllipseCollection
from matplotlib.figure import Figure

from nptcore.analysis.reliability import remoteness
from nptcore.cohort import Cohort
from nptcore.errors import counted
from nptcore.report.question import MOST_DRAWN, Answer, Inquiry, Question
from nptcore.report.style import BLUE, VERMILION, distinct, panels, titled

_MOST_LISTED, _MOST_NAMED, _MOST_CIRCLES = 10, 5, 150


def answer(inquiry: Inquiry) -> Answer:
    (cohort, scope), found = inquiry.sample(MOST_DRAWN), inquiry.reliability
    furthest = _furthest(inquiry, cohort)
    columns = {
        "halves": ["at random", "in order"],
        "noise_share": [found.noise_share, found.noise_share_in_order] if found else np.nan,
        "split_half": [found.split_half, found.split_half_in_order] if found else np.nan,
        "subjects": found.subjects if found else 0,
        "subjects_too_small": found.subjects_too_small if found else len(cohort),
    }
    figure = titled(_figure(inquiry, cohort, furthest["id"][:_MOST_NAMED]), f"{inquiry.title}: sampling noise, {scope}")
    result = Answer(tables={"reliability": columns, "furthest": furthest}, figures={"noise": figure})
    if not found or np.isnan(found.noise_share):
        result.findings.append(
            "The sampling noise is unknown, as too few subjects can be split into halves that differ."
        )
        return result
    shares = [f"{share:.0%}" if share < 1 else "all" for share in (found.noise_share, found.noise_share_in_order)]
    result.findings.append(
        f"Sampling noise makes up about {shares[0]} of the squared distances, or {shares[1]} if drift within a "
        f"recording counts as noise. Distances from one half of each subject's rows agree with those from the other "
        f"at Spearman {found.split_half:.2f} for random halves, and {found.split_half_in_order:.2f} for halves in order"
        + f" (in a random {counted(found.subjects, 'subject')})"
        * (found.subjects + found.subjects_too_small < len(inquiry.cohort))
        + "."
    )
    result.methods = (
        f"From random halves of each subject, sampling noise was estimated at {shares[0]} of the mean squared distance."
    )
    return result


def _furthest(inquiry: Inquiry, cohort: Cohort) -> pd.DataFrame:
    parts, references = remoteness(cohort, inquiry.method, inquiry.seed)
    totals = parts.sum(axis=1)
    chosen = np.argsort(-totals, kind="stable")[:_MOST_LISTED]
    largest = (parts[chosen] - np.median(parts, axis=0)).argmax(axis=1)
    with np.errstate(invalid="ignore"):
        columns = {
            "id": [cohort.ids[index] for index in chosen],
            "distance": np.sqrt(totals[chosen]),
            "times_typical": np.sqrt(totals[chosen] / np.median(totals)),
            "part": np.array([*cohort.variables, "dependence"])[largest],
            "share": parts[chosen, largest] / totals[chosen],
            "radius": inquiry.radii(cohort)[chosen],
        }
    return pd.DataFrame(columns | ({"random_others": references} if references < len(inquiry.cohort) else {}))


def _figure(inquiry: Inquiry, cohort: Cohort, named: pd.Series) -> Figure:
    places, widths = inquiry.places(cohort), 2 * np.nan_to_num(inquiry.radii(cohort))
    figure, (axis,) = panels(1, 1, 4.2, 5.5)
    step = -(-len(places) // _MOST_CIRCLES)
    look = {"facecolors": (0, 0.45, 0.7, 0.04), "edgecolors": (0, 0.45, 0.7, 0.35), "linewidths": 0.4}
    circles = EllipseCollection(
        widths[::step], widths[::step], 0, units="xy", offsets=places[::step], offset_transform=axis.transData, **look
    )
    axis.add_collection(circles, autolim=False)
    axis.update_datalim(np.vstack([places[::step] + sign * widths[::step, None] / 2 for sign in (1, -1)]))
    axis.plot(*places.T, ".", color=BLUE, ms=3 if len(places) < 2000 else 1, mew=0, rasterized=len(places) > 2000)
    for name, label in zip(named, distinct(named, 18), strict=True):
        place = places[cohort.ids.index(name)]
        axis.plot(*place, ".", color=VERMILION, ms=5, mew=0)
        axis.annotate(label, place, (3, 2), textcoords="offset points", fontsize=6.5, color=VERMILION)
    axis.set(xlabel="MDS 1" + f" (circles for one subject in {step})" * (step > 1), ylabel="MDS 2")
    axis.set_aspect("equal", adjustable="datalim")
    return figure


QUESTION = Question(
    30,
    "Is it signal?",
    answer,
    tables={
        "reliability": "Each subject is split in two. The noise share is the part of the mean squared distance that "
        "sampling alone would give. Random halves understate it if neighbouring rows are alike; halves in order also "
        "count drift. Split half is the Spearman correlation between the two halves' distances.",
        "furthest": "The subjects furthest from the rest, by root mean squared distance, and the part in which each "
        "most exceeds a typical subject.",
    },
    figures={
        "noise": "Each circle is a subject's sampling radius: how far chance alone moves it. The radius covers all "
        "dimensions, so within this plane a subject moves less. The five furthest subjects are named."
    },
)
