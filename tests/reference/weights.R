# Writes weights.csv with R gstat. Run from this folder.
suppressMessages({library(sp); library(gstat)})
set.seed(3)
d <- data.frame(x = round(runif(80, 0, 100), 2), y = round(runif(80, 0, 100), 2), error = round(runif(80, 0.05, 1.5), 2))
d$value <- round(rnorm(80) + d$x / 50, 3)
known <- d[1:60, ]
coordinates(known) <- ~x + y
wanted <- d[61:80, ]
coordinates(wanted) <- ~x + y
g <- gstat(formula = value ~ 1, data = known, model = vgm(1, "Exp", 30, 0.1), weights = 1 / known$error^2)
k <- predict(g, wanted, debug.level = 0)
d$prediction <- c(rep(NA, 60), k$var1.pred)
d$variance <- c(rep(NA, 60), k$var1.var)
write.csv(d, "weights.csv", row.names = FALSE, na = "", quote = FALSE)
