# Writes expected.csv from the synthetic subjects.csv: Rscript values.R. Manhattan distances are not Euclidean.
library(vegan)
subjects <- read.csv("subjects.csv", stringsAsFactors = TRUE)
d <- dist(subjects[, 5:8], "manhattan")
margin <- adonis2(d ~ age + arm + sex, subjects, by = "margin", permutations = 9999)[1:3, ]
alone <- adonis2(d ~ arm, subjects, permutations = 9999)[1, ]
spread <- permutest(betadisper(d, subjects$arm, type = "centroid"), permutations = 9999)$tab[1, ]
rows <- data.frame(
  test = c(rownames(margin), "arm alone", "dispersion"), r_squared = c(margin$R2, alone$R2, NA),
  pseudo_f = c(margin$F, alone$F, spread$F), p_value = c(margin$`Pr(>F)`, alone$`Pr(>F)`, spread$`Pr(>F)`),
  vegan = as.character(packageVersion("vegan"))
)
write.csv(rows, "expected.csv", row.names = FALSE)
