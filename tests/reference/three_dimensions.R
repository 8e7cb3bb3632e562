# Writes three_dimensions.csv and ossfim.csv with R gstat. Run from this folder.
suppressMessages({library(sp); library(gstat)})
set.seed(1)
d <- data.frame(x = round(runif(90, 0, 100), 2), y = round(runif(90, 0, 100), 2), z = round(runif(90, 0, 40), 2))
d$value <- round(rnorm(90) + d$x / 50, 3)
model <- vgm(1, "Sph", 80, 0.1, anis = c(30, 20, 10, 0.6, 0.3))
k <- krige(value ~ 1, ~x + y + z, d[1:70, ], d[71:90, ], model, debug.level = 0)
d$prediction <- c(rep(NA, 70), k$var1.pred)
d$variance <- c(rep(NA, 70), k$var1.var)
write.csv(d, "three_dimensions.csv", row.names = FALSE, na = "", quote = FALSE)

o <- ossfim(c(100, 200, 400, 800), c(0, 50, 200), vgm(0.59, "Sph", 900, 0.05), nmax = 24)
write.csv(data.frame(block = o$block.size, spacing = o$spacing, error = o$kriging.se), "ossfim.csv",
          row.names = FALSE, quote = FALSE)
