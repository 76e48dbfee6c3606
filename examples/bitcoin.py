"""The paper's second figure: Bitcoin's daily log-returns beyond ±0.04, which come in clusters.

Beside it stands the spectral tail process of their sizes.

    python examples/bitcoin.py prices.csv figure.png

The file needs the columns Date and Close, as in a download from Yahoo Finance.
"""

import sys

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import extremal_fast as ef

prices = pd.read_csv(sys.argv[1], index_col="Date", parse_dates=True)["Close"].sort_index()
returns = np.log(prices["2014-09-17":"2021-01-08"]).diff().dropna()
extremes = returns[returns.abs() > 0.04]
estimate = ef.extremal_index(returns.abs())
low, high = estimate.conf_int()
print(
    f"{len(extremes)} of {len(returns)} returns are beyond ±0.04; θ = {estimate.theta:.2f} "
    f"({low:.2f} to {high:.2f})"
)

tail = ef.spectral_tail(returns.abs(), horizon=5, threshold=0.06)
larger = tail.probability(lag=1, above=1)
print(
    f"After an extreme day, the next moves further with the chance {larger.value:.2f} ± "
    f"{larger.std_error:.2f}"
)

figure, (ax, right) = plt.subplots(1, 2, figsize=(13, 3.8), width_ratios=(2, 1), layout="constrained")
tail.plot(right).set_title("The days around a move of over 0.06")
ax.vlines(extremes.index, 0, extremes, color=np.where(extremes > 0, "#1f5fa8", "#d95f02"), linewidth=0.8)
ax.set(ylabel="log-return", title="Bitcoin's daily log-returns beyond ±0.04")
figure.savefig(sys.argv[2])
