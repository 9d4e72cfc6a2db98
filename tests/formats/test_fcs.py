"""Files laid out byte by byte, as the FCS standards describe them."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from nptcore import InputError, read_study

pytest.importorskip("flowio")
VALUES = np.array([[1.0, 256], [2, 512], [3, 700]])


def data_set(events=None, version="3.1", slip=0, is_last=True, **keywords):
    """Two channels, A and B. A keyword of None is left out."""
    events = VALUES.astype("<f4").tobytes() if events is None else events
    text = {"MODE": "L", "DATATYPE": "F", "BYTEORD": "1,2,3,4", "PAR": 2, "TOT": 3, "BEGINDATA": 1000}
    text |= {"ENDDATA": 999 + len(events) + slip, "NEXTDATA": 0 if is_last else 1000 + len(events)}
    for number, name in ((1, "A"), (2, "B")):
        text |= {f"P{number}N": name, f"P{number}B": 32, f"P{number}R": 1024, f"P{number}E": "0,0"}
    written = "/" + "".join(f"${key}/{value}/" for key, value in (text | keywords).items() if value is not None)
    offsets = (58, 57 + len(written), 1000, 999 + len(events) + slip, 0, 0)
    return (f"FCS{version}    " + "".join(f"{offset:8}" for offset in offsets) + written).encode().ljust(1000) + events


def read(*contents, **keys):
    Path("raw").mkdir(exist_ok=True)
    for number, content in enumerate(contents):
        Path(f"raw/s{number}.lmd").write_bytes(content)
    return read_study("raw", None, ["A", "B"], **keys)


SAME = {
    "plain": data_set(),
    "floats are linear": data_set(P1E="5.2,100"),
    "an end that is off by one": data_set(slip=1),
    "no mode": data_set(version="3.2", MODE=None),
    "a type for each channel": data_set(
        np.rec.fromarrays(VALUES.T, "<f4,<u4").tobytes(), version="3.2", P2DATATYPE="I"
    ),
    "24 bits, most significant first, with a flag above the range": data_set(
        b"".join((int(value) + 2**20).to_bytes(3, "big") for value in VALUES.ravel()),
        DATATYPE="I",
        BYTEORD="4,3,2,1",
        P1B=24,
        P2B=24,
    ),
}


@pytest.mark.parametrize("form", SAME)
def test_every_form_gives_the_same_events(form):
    assert_allclose(read(SAME[form]).cohort.sample(0), VALUES)


def test_logarithmic_integers_and_gains_are_scaled_as_flowio_scales_them():
    study = read(data_set(VALUES.astype("<u2").tobytes(), DATATYPE="I", P1B=16, P2B=16, P2E="4,1", P1G=2))
    assert_allclose(study.cohort.sample(0), pytest.importorskip("flowio").FlowData("raw/s0.lmd").as_array())
    assert_allclose(study.cohort.sample(0)[0], [0.5, 10])


def test_each_data_set_is_a_sheet():
    both = data_set(is_last=False) + data_set((2 * VALUES).astype("<f4").tobytes())
    with pytest.raises(InputError, match="the sheets '1', '2'"):
        read(both)
    assert_allclose(read(both, sheet="2").cohort.sample(0), 2 * VALUES)


def test_spillover_can_be_applied_and_unlike_matrices_are_warned_of():
    files = [
        data_set((VALUES @ [[1, spill], [0.05, 1]]).astype("<f4").tobytes(), SPILLOVER=f"2,A,B,1,{spill},0.05,1")
        for spill in (0.1, 0.4)
    ]
    assert "compensate=True" in read(*files).warnings[0] and not any(
        "spill" in x for x in read(*files[:1] * 2).warnings
    )
    assert_allclose(read(*files, compensate=True).cohort.columns.T, np.tile(VALUES, (2, 1)), rtol=1e-5)
    with pytest.raises(InputError, match="has no spillover matrix"):
        read(data_set(), compensate=True)


def test_only_a_damaged_file_is_called_so():
    with pytest.raises(InputError, match="is truncated"):
        read(data_set()[:-6])
    with pytest.raises(InputError, match="uses what is not supported: histograms") as refused:
        read(data_set(MODE="C"))
    assert "damaged" not in str(refused.value)
