"""Priors from the posterior draws of another model."""
