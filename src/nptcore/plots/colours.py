"""Colours that stay distinct with colour-blindness."""

# Okabe and Ito's.
ORANGE, SKY, GREEN, BLUE, VERMILION, PURPLE = "#E69F00", "#56B4E9", "#009E73", "#0072B2", "#D55E00", "#CC79A7"
BLACK, GREY, MISSING_GREY = "#000000", "#777777", "#b3b3b3"
WINE, PALE_BLUE = "#882255", "#a6cde4"
CATEGORIES = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, BLACK)
# Nine steps of Smith and van der Walt's scale (CC0), for the page's map.
VIRIDIS = "#440154 #472d7b #3b528b #2c728e #21918c #28ae80 #5ec962 #addc30 #fde725"
