"""What makes the weights of the automatic estimator's network."""
