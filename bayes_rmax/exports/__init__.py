"""Lines to paste into an assessment model."""
