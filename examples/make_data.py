"""Writes the manual's data into the current folder. All of it is simulated; none was ever observed.

river.csv    forty years of a river's daily flow, with wet winters, a gap and a missing-value code
rivers.csv   the same years at three more stations, one of which opened late
prices.csv   twenty years of a share's closing prices, newest first, with blank holidays
station.csv  sixty years of daily temperatures that warm, and whose hot spells grow longer
heat.nc      thirty years of daily temperatures on a small grid, with a sea
"""

import numpy as np
import pandas as pd
import xarray as xr
from scipy.signal import lfilter

import extremal_fast as ef

rng = np.random.default_rng(7)

days = pd.date_range("1981-01-01", "2020-12-31", name="date")
winter = np.cos(2 * np.pi * (days.day_of_year.to_numpy() - 20) / 365.25)


def flow(recession):
    """Storms run off quickly, and also feed the groundwater, which drains slowly."""
    storms = (rng.random(len(days)) < 0.2) * rng.lognormal(2 + 0.6 * winter, 1)
    groundwater = 3 * np.exp(lfilter([0.05], [1, -0.97], rng.standard_normal(len(days))))
    return pd.Series(groundwater + lfilter([1], [1, -recession], storms), days, name="flow").round(2)


river = flow(0.8)
river["1994-03":"1994-10"] = np.nan
river[rng.random(len(days)) < 0.004] = -9999
river.to_csv("river.csv")
pd.DataFrame({"brook": flow(0.5), "bridge": flow(0.75)["1995":], "lake": flow(0.93)}).to_csv("rivers.csv")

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

rng = np.random.default_rng(1)
days = pd.date_range("1961-01-01", "2020-12-31", name="date")
years, weather = np.arange(len(days)) / 365.25, rng.standard_normal(len(days))
summer = -np.cos(2 * np.pi * (days.day_of_year.to_numpy() - 15) / 365.25)
for day, persistence in enumerate(0.55 + 0.1 * summer[1:] + 0.004 * years[1:], 1):
    weather[day] = persistence * weather[day - 1] + np.sqrt(1 - persistence**2) * weather[day]
pd.Series(15 + 9 * summer + 0.04 * years + 3.5 * weather, days, name="tmax").round(1).to_csv("station.csv")
