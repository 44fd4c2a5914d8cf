"""What every analysis words its result with: the form of findings, labels, and rounded cells."""
