"""How much do the priors matter?"""
