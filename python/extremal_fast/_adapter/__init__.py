"""Splits the data into pieces, runs a method on each, rejoins and labels the results, and warns."""
