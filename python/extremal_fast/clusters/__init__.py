"""Clusters of exceedances: finding and describing them."""
