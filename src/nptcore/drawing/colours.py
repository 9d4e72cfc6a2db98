"""Colours that stay distinct with colour-blindness."""

from typing import Any

import numpy as np

# Okabe and Ito's.
ORANGE, SKY, GREEN, BLUE, VERMILION, PURPLE = "#E69F00", "#56B4E9", "#009E73", "#0072B2", "#D55E00", "#CC79A7"
BLACK, GREY, MISSING_GREY = "#000000", "#777777", "#b3b3b3"
CATEGORIES = (BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY, BLACK)
# Nine steps of Smith and van der Walt's scales (CC0).
VIRIDIS = "#440154 #472d7b #3b528b #2c728e #21918c #28ae80 #5ec962 #addc30 #fde725"
MAGMA = "#fcfdbf #fec287 #fb8761 #e55064 #b5367a #812581 #4f127b #1c1044 #000004"


def as_bytes(colours: Any) -> Any:
    return np.array([list(bytes.fromhex(colour[1:])) for colour in colours], dtype=np.uint8)


def shades(shares: Any, scale: str = VIRIDIS) -> Any:
    """Red, green and blue bytes for values from 0 to 1. NaN is grey."""
    steps, shares = as_bytes(scale.split()), np.asarray(shares, dtype=float)
    channels = [np.interp(shares, np.linspace(0, 1, len(steps)), channel) for channel in steps.T]
    return np.where(np.isnan(shares)[..., None], as_bytes([MISSING_GREY])[0], np.stack(channels, -1)).astype(np.uint8)


def named_shades(shares: Any) -> list[str]:
    names = ["#" + shade.tobytes().hex() for shade in shades(np.linspace(0, 1, 64))]
    return [names[step] for step in np.round(63 * np.asarray(shares)).astype(int).tolist()]
