"""Wherever an argument has labels, they decide."""

import numpy as np
import ot
import pandas as pd
import pytest
from cohorts import aged_cohort
from hypothesis import given, settings, strategies as st
from numpy.testing import assert_allclose

from nptcore import (
    NPT,
    Cohort,
    DataWarning,
    DistanceMatrix,
    Exact,
    InputError,
    Sinkhorn,
    cross_distances,
    distance_matrix,
    mds,
    npt_parts,
    permanova,
    squared_distance,
)

SAMPLES, PEOPLE = aged_cohort(list(range(1, 21)), 15, 3)
FRAMES = {name: pd.DataFrame(values, columns=list("abc")) for name, values in SAMPLES.items()}
COHORT = Cohort.from_arrays(FRAMES)
MATRIX = distance_matrix(COHORT, NPT())


def results(shuffle):
    cohort = Cohort.from_arrays({name: shuffle(frame) for name, frame in FRAMES.items()})
    square = pd.DataFrame(MATRIX.squared, MATRIX.ids, MATRIX.ids)
    long = pd.concat(FRAMES, names=["id", "row"]).reset_index()
    test = permanova(MATRIX, shuffle(PEOPLE)["age"], 99)
    return [
        distance_matrix(cohort, NPT()).squared,
        distance_matrix(Cohort.from_frame(shuffle(long), "id", list("abc")), NPT()).subset(MATRIX.ids).squared,
        cross_distances(cohort, COHORT.standardized(), NPT()).squared,
        squared_distance(shuffle(FRAMES[1]), shuffle(FRAMES[2]), Exact()),
        DistanceMatrix(MATRIX.ids, shuffle(square)).squared,
        [test.r_squared, test.p_value],
    ]


@settings(max_examples=10)
@given(st.integers(0, 2**32))
def test_shuffling_rows_columns_or_index_changes_no_result(seed):
    rng = np.random.default_rng(seed)
    shuffled = results(lambda frame: frame.iloc[rng.permutation(len(frame)), rng.permutation(frame.shape[1])])
    for ours, expected in zip(shuffled, results(lambda frame: frame), strict=True):
        assert_allclose(ours, expected, rtol=1e-9, atol=1e-11)


def test_labels_that_do_not_fit_are_refused():
    with pytest.raises(InputError, match="has the columns 'a', 'b', 'd'"):
        squared_distance(FRAMES[1], FRAMES[2].rename(columns={"c": "d"}), NPT())
    with pytest.raises(InputError, match="labels and the ids differ"):
        DistanceMatrix("ab", pd.DataFrame([[0, 1], [1, 0]], list("ac"), list("ac")))
    with pytest.raises(InputError, match="default index"):
        permanova(MATRIX, PEOPLE.reset_index()["arm"])


def test_types_decide_between_numbers_and_groups():
    codes = pd.Series(np.arange(20) % 3, PEOPLE.index)
    assert permanova(MATRIX, codes.astype("category")) == permanova(MATRIX, codes, categorical=True)
    for ages in (PEOPLE["age"].astype(object), PEOPLE["age"].astype(str)):
        with pytest.raises(InputError, match="'unknown' for subject '3'"):
            permanova(MATRIX, ages.mask(ages.index == 3, "unknown"))
    with pytest.warns(DataWarning, match="-999"):
        permanova(MATRIX, PEOPLE["age"].mask(PEOPLE.index == 3, -999))
    with pytest.warns(DataWarning, match="'F' and 'f'"):
        assert permanova(MATRIX, pd.Series(["F", "f", "M", "N/A"] * 5, PEOPLE.index)).subjects_missing == 5


def test_asymmetry_by_rounding_is_accepted(rng):
    assert DistanceMatrix("ab", [[0, 0.1 + 0.2], [0.3, 0]]).squared[0, 1] == pytest.approx(0.3)
    points = rng.normal(size=(30, 3))
    squared = DistanceMatrix(range(30), ot.dist(points, points.copy())).squared
    assert (squared == squared.T).all()
    assert not squared.diagonal().any()


def test_landmarks_are_refused_for_sinkhorn():
    with pytest.raises(InputError, match="Landmarks would misplace"):
        mds(COHORT, method=Sinkhorn(10), landmarks=10)


def test_parts_still_answer_to_the_names_of_unnamed_variables():
    marginals = npt_parts(COHORT).marginals
    assert list(marginals) == ["a", "b", "c"]
    assert marginals["x2"] is marginals.get("x2") is marginals["b"]
    assert "x3" in marginals
    assert "x4" not in marginals
