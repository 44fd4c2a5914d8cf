"""How many deaths can it take? Potential biological removal (Wade 1998)."""
