import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import median_abs_deviation

from nptcore import Cohort, InputError


def test_a_frame_keeps_ids_as_text_in_order_of_appearance():
    frame = pd.DataFrame({"id": ["7", "NA", "007", "7", "1e3"], "x": [1, 2, 3, 4, 5]})
    cohort = Cohort.from_frame(frame, "id", ["x"])
    assert cohort.ids == ("7", "NA", "007", "1e3")
    assert cohort.sample(0).tolist() == [[1], [4]]


@pytest.mark.parametrize(
    ("scale", "centre", "spread"),
    [("mad", np.median, median_abs_deviation), ("sd", np.mean, lambda v, axis: v.std(axis, ddof=1))],
)
def test_standardization_is_pooled_and_survives_subsetting(rng, scale, centre, spread):
    arrays = [rng.lognormal(size=(size, 2)) for size in (5, 40, 17)]
    pooled = np.vstack(arrays)
    chosen = Cohort.from_arrays(arrays).standardized(scale).subset(["2"])
    assert_allclose(chosen.sample(0), (arrays[2] - centre(pooled, axis=0)) / spread(pooled, axis=0))
    assert_allclose(chosen.standardization.spreads, spread(pooled, axis=0))


def test_a_cohort_does_not_follow_its_input():
    values = np.ones((3, 1))
    cohort = Cohort.from_arrays([values])
    values[:] = np.nan
    assert_array_equal(cohort.sample(0), np.ones((3, 1)))


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        ([], "empty"),
        ({"a": np.ones((0, 2))}, "'a' has no observations"),
        ({"a": np.ones((3, 2)), "b": np.ones((3, 3))}, "'b' has 3 variables"),
        ({"a": [[1, 2]], "b": [[1, 2], [np.nan, 2]]}, "'b', variable 'x1', observation 2"),
        ({"a": [["deep"]]}, "'a' is not a table of real numbers"),
        ({"a": np.ma.masked_equal([1, 2], 2)}, "masked"),
        ({7: [1], "7": [2]}, "'7' appears more than once"),
    ],
)
def test_bad_arrays_are_named(arrays, message):
    with pytest.raises(InputError, match=message):
        Cohort.from_arrays(arrays)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"id": ["a", None], "x": [1, 2]}, "no id in row 1"),
        ({"id": ["a", "b"], "x": [1, "deep"]}, "'b', variable 'x': 'deep'"),
        ({"id": ["a"], "y": [1]}, "no columns named 'x'"),
    ],
)
def test_bad_frames_are_named(columns, message):
    with pytest.raises(InputError, match=message):
        Cohort.from_frame(pd.DataFrame(columns), "id", ["x"])


def test_a_zero_mad_names_the_variable_and_the_way_out():
    with pytest.raises(ValueError, match=r"MAD of variable 'depth' is zero.*sd"):
        Cohort.from_arrays([[4, 4, 4], [4, 9]], ["depth"]).standardized()


def test_mad_normal_is_rs_mad():
    step = Cohort.from_arrays([[1, 2, 4], [8, 16]]).standardized("mad-normal").standardization
    assert (step.centres, step.spreads) == ((4,), (pytest.approx(4.4478),))  # mad(c(1, 2, 4, 8, 16))


@pytest.mark.parametrize("size", [200_000, 200_001])
@pytest.mark.parametrize("digits", [0, 12])
def test_a_large_cohorts_median_and_mad_are_numpys(size, digits, rng):
    values = rng.lognormal(2, 1, size).round(digits)
    for column in (values, np.sort(values)):
        step = Cohort.from_arrays([column]).pooled("mad")
        assert (step.centres[0], step.spreads[0]) == (np.median(values), np.median(np.abs(values - np.median(values))))
