"""Awkward samples for property tests: ties, constants, singular correlations, single rows."""

import numpy as np
from hypothesis import strategies as st

SHAPES = ("smooth", "tied", "collinear", "constant", "heavy")


def sample(rng, size, dimension, shape="smooth"):
    values = rng.normal(size=(size, dimension)) @ rng.normal(size=(dimension, dimension)) + rng.normal(size=dimension)
    if shape == "tied":
        values = values.round()
    elif shape == "collinear":
        values = values[:, :1] * rng.choice([-2.0, 1.0, 0.5], dimension)
    elif shape == "constant":
        values[:, 0] = 3.0
    elif shape == "heavy":
        values = values * np.exp(rng.normal(size=(size, 1)))
    return values


@st.composite
def samples(draw, count, largest=40, dimensions=(1, 2, 3, 5), equal=False):
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    dimension = draw(st.sampled_from(dimensions))
    sizes = [draw(st.integers(1, largest)) for _ in range(count)]
    return [sample(rng, sizes[0] if equal else size, dimension, draw(st.sampled_from(SHAPES))) for size in sizes]
