"""From a result to a figure, in the house style."""
