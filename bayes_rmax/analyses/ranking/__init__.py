"""Which populations of a table are most at risk?"""
