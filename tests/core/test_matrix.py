import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.spatial.distance import squareform

from nptcore import NPT, Cohort, DistanceMatrix, InputError, Sliced, distance_matrix, save_distance_matrix
from nptcore.core.matrix import write_condensed


@pytest.fixture
def matrix(rng):
    cohort = Cohort.from_arrays({name: rng.normal(size=(9, 2)) for name in ("007", "7", "NA", "é\t=1")})
    return distance_matrix(cohort.standardized(), NPT())


def test_a_saved_matrix_opens_whole_here_and_in_numpy(matrix, tmp_path):
    matrix.save(tmp_path / "m.npz")
    loaded = DistanceMatrix.load(tmp_path / "m.npz")
    assert (loaded.ids, loaded.meta) == (matrix.ids, matrix.meta)
    assert_array_equal(loaded.squared, matrix.squared)
    assert_array_equal(loaded.distances, np.sqrt(matrix.squared))
    with np.load(tmp_path / "m.npz", allow_pickle=False) as stored:
        assert stored["format"] == 1
        assert_array_equal(squareform(stored["squared"]), matrix.squared)
        assert json.loads(str(stored["meta"]))["standardization"]["scale"] == "mad"


@pytest.mark.parametrize(("method", "threads"), [(NPT(), 1), (NPT(), 2), (Sliced(3), 2)])
def test_a_streamed_matrix_equals_the_dense_one(rng, tmp_path, method, threads):
    cohort = Cohort.from_arrays(rng.normal(size=(301, 12, 3)))
    save_distance_matrix(cohort, method, tmp_path / "m.npz", threads)
    streamed, dense = DistanceMatrix.load(tmp_path / "m.npz"), distance_matrix(cohort, method)
    assert_array_equal(streamed.squared, dense.squared)
    assert streamed.meta == dense.meta


def test_a_matrix_beyond_memory_is_refused_with_its_size(monkeypatch):
    monkeypatch.setenv("NPTCORE_MEMORY_GB", "1")
    with pytest.raises(InputError, match=r"20,000 subjects needs 3\.2 GB.*save_distance_matrix"):
        distance_matrix(Cohort.from_arrays(np.ones((20_000, 1))), NPT())


def test_format_1_always_loads():
    stored = DistanceMatrix.load(Path(__file__).parents[1] / "data" / "format-1.npz")
    assert stored.ids == ("007", "NA", "é")
    assert stored.squared.tolist() == [[0, 1, 9], [1, 0, 4], [9, 4, 0]]
    assert stored.meta["method"] == "exact"


def test_a_file_cut_anywhere_gets_a_clear_error(matrix, tmp_path):
    file = tmp_path / "m.npz"
    matrix.save(file)
    whole = file.read_bytes()
    for length in range(0, len(whole), 97):
        file.write_bytes(whole[:length])
        with pytest.raises(InputError, match=r"m\.npz is truncated"):
            DistanceMatrix.load(file)


def test_a_changed_digit_is_noticed(matrix, tmp_path):
    file = tmp_path / "m.npz"
    matrix.save(file)
    file.write_bytes(file.read_bytes().replace(matrix.squared[0, 1].tobytes(), np.float64(1).tobytes()))
    with pytest.raises(InputError, match="damaged"):
        DistanceMatrix.load(file)


def test_a_newer_format_asks_for_an_upgrade(tmp_path):
    np.savez(tmp_path / "m.npz", format=2)
    with pytest.raises(InputError, match=r"format 2.*Upgrade"):
        DistanceMatrix.load(tmp_path / "m.npz")


def test_a_failed_write_keeps_the_old_file_and_leaves_nothing_else(tmp_path):
    def pieces():
        yield np.ones(2)
        raise OSError("No space left on device")

    (tmp_path / "m.npz").write_text("old")
    with pytest.raises(OSError, match="No space"):
        write_condensed(tmp_path / "m.npz", "abc", pieces(), {})
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(
    ("squared", "message"),
    [
        ([[0, 1], [2, 0]], "mirror"),
        ([[0, -1], [-1, 0]], "not negative"),
        ([[0, np.nan], [np.nan, 0]], "finite"),
        ([[1, 1], [1, 0]], "be zero"),
        ([[0]], "square matrix"),
    ],
)
def test_a_matrix_is_validated(squared, message):
    with pytest.raises(InputError, match=message):
        DistanceMatrix(["a", "b"], squared)
