"""Findings laid out for the terminal, a notebook, Word, LaTeX and Markdown. A user's text stays text in each."""
