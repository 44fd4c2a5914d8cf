"""A fit for each row of a table."""
