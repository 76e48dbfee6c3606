"""The estimators, one module per family. Their public names are those in `extremal_fast`."""
