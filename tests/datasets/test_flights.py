import pytest

from nptcore import NPT, distance_matrix, permanova, read_study
from nptcore.datasets.flights import write_files


@pytest.mark.filterwarnings("ignore::nptcore.DataWarning")
def test_the_flights_cohort_has_its_known_figures(tmp_path):
    write_files(tmp_path)
    files = tmp_path / "flights.csv", tmp_path / "aircraft.csv"
    study = read_study(files[0], "tailnum", ["dep_delay", "arr_delay"], files[1], min_observations=136)
    cohort = study.cohort.standardized()
    assert (len(cohort), cohort.sizes.sum()) == (701, 164_295)
    assert (cohort.standardization.centres, cohort.standardization.spreads) == ((-2, -4), (5, 14))
    matrix = distance_matrix(cohort, NPT())
    assert matrix.subset(["N0EGMQ", "N10156"]).squared[0, 1] == pytest.approx(9.9550046)
    assert study.covariates["age"].count() == 617
    assert permanova(matrix, study.covariates["carrier"], 9).r_squared == pytest.approx(0.44, abs=0.005)
    assert len(study.warnings) <= 3  # the long tails are real
