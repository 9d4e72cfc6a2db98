"""Reading synthetic EDF files of 8 hours and 14 channels, beside edfio reading only their SpO2.

python benchmarks/oximetry.py [FILES]
"""

import os
import sys
import tempfile
import tracemalloc
import warnings
from functools import partial
from pathlib import Path

import edfio
import numpy as np
from nights import night, write_edf
from stopwatch import best_of

from nptcore import read_study

CHANNELS = [(f"channel {k}", hz) for k, hz in enumerate([1, 1, 125, 125, 125, 125, 50, 50, 10, 10, 10, 1, 1])]
DISTINCT = 10  # the other files are links to these, or the cohort would fill 7 GB


def main(count=200):
    warnings.simplefilter("ignore")
    rng = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as scratch:
        files = [Path(scratch, f"night{k:03d}.edf") for k in range(count)]
        for index, file in enumerate(files):
            if index < DISTINCT:
                write_edf(file, night(rng, 8)[0], others=CHANNELS)
            else:
                os.link(files[index % DISTINCT], file)
        ours = partial(read_study, scratch, format="oximetry")
        plain, one, two = best_of(
            2,
            lambda: [edfio.read_edf(file).get_signal("SaO2").data.sum() for file in files],
            ours,
            partial(ours, threads=2),
        )
        print(
            f"edfio {plain:.2f} s; nptcore {one:.2f} s, of an allowed {1.5 * plain + 0.02 * count:.2f} s; two cores "
            f"{two:.2f} s"
        )
        for pattern in ("night00*", "night*"):
            tracemalloc.start()
            study = read_study(f"{scratch}/{pattern}", format="oximetry")
            print(f"{len(study.cohort)} files: peak {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB")
            tracemalloc.stop()


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
