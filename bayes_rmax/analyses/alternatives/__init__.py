"""The results under each option of a question, and under each value of a discrete input."""
