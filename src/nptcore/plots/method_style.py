"""Each method's colour and name in figures, from the table of methods."""

from nptcore.core.method_table import entry_of
from nptcore.plots import colours


def method_colour(name: str) -> str:
    entry, detail = entry_of(name.split()[0])
    colour = entry.colour
    if entry.number and detail and float(detail) < entry.number.paler_below:
        colour = entry.number.paler_colour
    return str(getattr(colours, colour))


def method_label(name: str, short: bool = False) -> str:
    if name.startswith("npt ("):  # the paper's method, under either constant
        return "NPT, 1.4826 × MAD" if "normal" in name else "NPT, raw MAD"
    entry, detail = entry_of(name)
    if detail:
        return f"{entry.label} ({entry.detail.format(detail)})"
    return f"{entry.label} (nptcore extension)" if entry.is_extension and not short else entry.label
