"""Maximum-likelihood estimators. Each takes a Sample and returns an Estimate, or raises NoFit."""
