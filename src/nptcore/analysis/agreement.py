"""How closely one method's squared distances follow a reference's."""

import numpy as np

from nptcore.arrays import Floats


def pearson(x: Floats, y: Floats) -> float:
    """NaN where it is undefined."""
    if len(x) < 2 or np.ptp(x) == 0 or np.ptp(y) == 0:
        return float("nan")
    return float(np.corrcoef(x, y)[0, 1])


def spearman(x: Floats, y: Floats) -> float:
    return pearson(_midranks(x), _midranks(y))


def _midranks(values: Floats) -> Floats:
    """As scipy.stats.rankdata, whose import would add a second to every job."""
    _, group, counts = np.unique(values, return_inverse=True, return_counts=True)
    ranks: Floats = (np.cumsum(counts) - (counts - 1) / 2)[group]
    return ranks


def agreement(reference: Floats, squared: Floats) -> dict[str, float]:
    """The error is reference² − method², signed. Bias is its mean and spread its standard deviation."""
    errors = reference - squared
    lower, median, upper = np.quantile(errors, [0.25, 0.5, 0.75]) if len(errors) else [np.nan] * 3
    return {
        "pairs": len(errors),
        "spearman": spearman(reference, squared),
        "pearson": pearson(reference, squared),
        "bias": float(errors.mean()) if len(errors) else np.nan,
        "spread": float(errors.std(ddof=1)) if len(errors) > 1 else np.nan,
        "median_error": float(median),
        "iqr_error": float(upper - lower),
    }
