"""The reproduction of the paper: its quoted figures, and the comparisons of methods behind them."""
