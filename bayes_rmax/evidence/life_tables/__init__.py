"""A published life table or matrix, into the keys of a prior file."""
