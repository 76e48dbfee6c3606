"""Writes the manual's data into the current folder. All of it is simulated; none was ever observed.

river.csv    forty years of a river's daily flow, with a gap and a missing-value code
prices.csv   twenty years of a share's closing prices, newest first, with blank holidays
heat.nc      thirty years of daily temperatures on a small grid, with a sea
"""

import numpy as np
import pandas as pd
import xarray as xr
from scipy.signal import lfilter

import extremal_fast as ef

rng = np.random.default_rng(7)

days = pd.date_range("1981-01-01", "2020-12-31", name="date")
storms = (rng.random(len(days)) < 0.2) * rng.lognormal(2, 1, len(days))
river = pd.Series(3 + lfilter([1], [1, -0.8], storms), days, name="flow").round(1)
river["1994-03":"1994-10"] = np.nan
river[rng.random(len(days)) < 0.004] = -9999
with open("river.csv", "w", newline="") as file:
    file.write("Station,Simulated River\nUnit,m3/s\n\n")
    river.to_csv(file)

days = pd.bdate_range("2001-01-01", "2020-12-31", name="Date")
returns = ef.processes.GARCH(4e-6, 0.12, 0.86).simulate(len(days), seed=7)
prices = pd.Series(100 * np.exp(returns.cumsum()), days, name="Close").round(3)
prices.mask(days.strftime("%m-%d").isin(["01-01", "05-01", "12-25"]))[::-1].to_csv("prices.csv")

days, lat, lon = pd.date_range("1991-01-01", "2020-12-31"), np.arange(40.0, 52), np.arange(0.0, 18)
weather = rng.standard_normal((len(days), len(lat), len(lon)))
for column, persistence in enumerate(np.linspace(0.3, 0.9, len(lon))):  # it grows inland, to the east
    weather[..., column] = lfilter([np.sqrt(1 - persistence**2)], [1, -persistence], weather[..., column], 0)
season = -9 * np.cos(2 * np.pi * (days.day_of_year.to_numpy() - 15) / 365.25)
heat = xr.DataArray(3.5 * weather + season[:, None, None], {"time": days, "lat": lat, "lon": lon})
heat = (heat + 45 - 0.6 * heat.lat).where(heat.lon > 0.5 * (heat.lat - 44)).astype("float32")
heat.rename("tmax").assign_attrs(units="degC", comment="simulated").to_netcdf("heat.nc")
