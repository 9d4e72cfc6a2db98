"""Synthetic nights with known desaturations, and their files."""

import edfio
import numpy as np


def night(rng, hours=1.0, rate=1.0, hold=1, every=90):
    """The signal in whole percent, and each event's start, duration and depth. A value is held for `hold` seconds."""
    starts = np.arange(60, 3600 * hours - 120, every)
    durations, depths = rng.integers(14, 40, len(starts)), rng.integers(5, 15, len(starts))
    corners = np.column_stack([starts, starts + durations, starts + durations + 3, starts + durations + 15]).ravel()
    levels = 96 - np.outer(depths, [0, 1, 1, 0]).ravel()
    seconds = np.arange(round(3600 * hours * rate)) / rate
    held = seconds if hold == 1 else seconds // hold * hold
    return np.interp(held, corners, levels).round(), np.column_stack([starts, durations, depths])


def write_edf(file, spo2, rate=1.0, label="SaO2", others=(("OX stat", 1),), annotations=None):
    """The stored values lie just off whole numbers, as in real files. `others` are (label, rate)."""
    seconds = round(len(spo2) / rate)
    signals = [edfio.EdfSignal(np.zeros(seconds * hz), hz, label=name, physical_range=(-1, 1)) for name, hz in others]
    signals.append(edfio.EdfSignal(spo2, rate, label=label, physical_range=(0, 127), digital_range=(-2048, 2047)))
    file.parent.mkdir(parents=True, exist_ok=True)
    edfio.Edf(signals, annotations=annotations).write(file)
    return file
