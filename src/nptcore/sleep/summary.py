"""The nights' figures in a sentence."""

import pandas as pd

from nptcore.support.errors import counted

_SUMMED_UP = {
    "odi3": "ODI3 {}",
    "odi4": "ODI4 {}",
    "t90": "T90 {}%",
    "mean_spo2": "mean SpO2 {}%",
    "min_spo2": "lowest SpO2 {}%",
}


def summary(table: pd.DataFrame) -> str:
    nights = table[table["hours"] > 0]
    if nights.empty:
        return "No recording has a valid signal to measure."
    figures = ", ".join(words.format(f"{nights[name].median():.1f}") for name, words in _SUMMED_UP.items())
    hours = f"{nights['hours'].median():.1f} hours of {nights['hours_of'].iloc[0]}"
    if len(nights) == 1:
        return f"In {hours}: {figures}."
    return f"The medians of {counted(len(nights), 'night')}, kept or not: {hours}, {figures}."
