"""Does a covariate go with the distributions, and how strongly?"""
