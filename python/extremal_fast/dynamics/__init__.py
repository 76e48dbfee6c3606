"""The extremal index of each state of a field, as dynamical systems use it."""
