"""Figures quoted from the paper (Shao et al. 2026, arXiv:2603.00322), to set beside computed ones."""

SHHS_COUNTS = {"subjects": 723, "mean_events": 335, "fewest_events": 136, "most_events": 962}

# (dataset, method): mean milliseconds for one distance and for the matrix, from Tables 1 and 2
RUN_TIMES = {
    ("sim-d2", "npt"): (1, 2),
    ("sim-d2", "exact-200"): (9, 42_878),
    ("sim-d2", "exact-2000"): (991, 4_931_376),
    ("sim-d2", "sliced-10"): (3, 11_919),
    ("sim-d2", "sliced-100"): (9, 44_095),
    ("sim-d2", "sinkhorn-1"): (30, 81_534),
    ("sim-d2", "sinkhorn-10"): (5, 16_898),
    ("sim-d5", "npt"): (2, 5),
    ("sim-d5", "exact-200"): (9, 44_461),
    ("sim-d5", "exact-2000"): (1202, 5_773_690),
    ("sim-d5", "sliced-10"): (3, 12_338),
    ("sim-d5", "sliced-100"): (9, 46_117),
    ("sim-d5", "sinkhorn-1"): (55, 150_546),
    ("sim-d5", "sinkhorn-10"): (6, 16_969),
    ("shhs", "npt"): (2, 423),
    ("shhs", "exact"): (246, 6_857_471),
    ("shhs", "sliced-10"): (6, 622_782),
    ("shhs", "sliced-100"): (43, 3_738_090),
    ("shhs", "sinkhorn-1"): (53, 4_375_114),
    ("shhs", "sinkhorn-10"): (38, 1_538_067),
}

# (dataset, method, task): how many times faster NPT is
SPEED_UPS = {
    ("sim-d5", "exact-200", "matrix"): "8890",
    ("sim-d5", "sliced-10", "matrix"): "2460",
    ("shhs", "sliced-10", "single"): "at least 3",
    ("shhs", "sliced-10", "matrix"): "over 1400",
}

# (dataset, method, statistic): correlation with the reference
CORRELATIONS = {
    ("sim-d2", "npt", "spearman"): "0.93",
    ("sim-d2", "exact-200", "spearman"): "0.92",
    ("sim-d5", "npt", "spearman"): "0.92",
    ("sim-d5", "exact-200", "spearman"): "0.96",
    ("sim-d5", "sinkhorn-1", "spearman"): "0.96",
    ("shhs", "npt", "spearman"): "close to 1",
    ("shhs", "npt", "pearson"): "close to 1",
}

BEST_METHODS = {"sim-d2": "npt", "sim-d5": "exact-200, sinkhorn-1", "shhs": "npt"}
