"""Cortés's (2020) six methods for r_max."""
