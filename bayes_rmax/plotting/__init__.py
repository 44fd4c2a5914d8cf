"""What every figure shares: its style, size and fonts, and the ways to draw densities and rows."""
