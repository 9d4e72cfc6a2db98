import pytest

from nptcore import NPT, distance_matrix
from nptcore.datasets.flights import write_files
from nptcore.readers.covariates import read_covariates
from nptcore.readers.long_table import read_long_table


def test_the_flights_cohort_has_its_known_figures(tmp_path):
    write_files(tmp_path)
    variables = ["dep_delay", "arr_delay"]
    rows = read_long_table(tmp_path / "flights.csv", "tailnum", variables)
    rows.require_observations(136)
    cohort = rows.cohort(variables).standardized()
    assert (len(cohort), cohort.sizes.sum()) == (701, 164_295)
    assert (cohort.standardization.centres, cohort.standardization.spreads) == ((-2, -4), (5, 14))
    assert distance_matrix(cohort.subset(["N0EGMQ", "N10156"]), NPT()).squared[0, 1] == pytest.approx(9.9550046)
    ages = read_covariates({"path": tmp_path / "aircraft.csv", "subject": "tailnum"}, ["age"])["age"]
    assert ages.reindex(cohort.ids).count() == 617
