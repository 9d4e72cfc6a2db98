"""Figures quoted from the paper (Shao et al. 2026, arXiv:2603.00322), to set beside computed ones."""

SHHS_COUNTS = {"subjects": 723, "mean_events": 335, "fewest_events": 136, "most_events": 962}
