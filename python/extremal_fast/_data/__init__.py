"""The way in: arguments, containers, the time axis, segments, samples and exceedances."""
