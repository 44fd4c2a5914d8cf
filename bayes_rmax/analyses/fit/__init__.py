"""The fit of one population: the public classes `LifeHistory` and `Fit`, and what a fit found."""
