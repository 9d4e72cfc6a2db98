"""Each method's colour and name in figures."""

from nptcore.drawing.colours import BLUE, GREEN, ORANGE, PURPLE, SKY, VERMILION


def method_colour(name: str) -> str:
    family, _, detail = name.partition("-")
    if family == "sliced":
        return SKY if float(detail) < 50 else BLUE
    if family == "sinkhorn":
        return GREEN if float(detail) < 5 else ORANGE
    return {"npt": VERMILION, "npt-scaled": PURPLE, "npt-euclidean": "#882255"}.get(name.split()[0], "#777777")


def method_label(name: str, short: bool = False) -> str:
    if name.startswith("npt ("):
        return "NPT, 1.4826 × MAD" if "normal" in name else "NPT, raw MAD"
    family, _, detail = name.partition("-")
    return {
        "npt": f"{detail.title()} NPT{'' if short else ' (nptcore extension)'}" if detail else "NPT",
        "exact": f"Wasserstein (n = {detail})" if detail else "Wasserstein",
        "sliced": f"Sliced ({detail} slices)",
        "sinkhorn": f"Sinkhorn (ε = {detail})",
    }[family]
