# Writes space_time.csv with R gstat and spacetime. Run from this folder.
suppressMessages({library(sp); library(spacetime); library(gstat)})
set.seed(2)
sites <- data.frame(x = round(runif(18, 0, 100), 2), y = round(runif(18, 0, 100), 2))
# Samples at 14 stations; then targets in the gaps of their records, and at four other places.
d <- merge(sites[1:14, ], data.frame(day = 0:7))
d <- rbind(d[sample(nrow(d), 92), ], merge(sites[15:18, ], data.frame(day = c(2, 4.5))))
d <- rbind(d[1:80, ][order(d$day[1:80]), ], d[81:100, ][order(d$day[81:100]), ])
d$value <- round(rnorm(100) + d$day / 4, 3)
placed <- function(rows) {
  times <- as.POSIXct("2020-01-01", tz = "UTC") + rows$day * 86400
  STIDF(SpatialPoints(rows[c("x", "y")]), times, rows["value"], endTime = times)
}
space <- vgm(0.5, "Sph", 60, 0.1)
time <- vgm(0.7, "Exp", 2, 0)
models <- list(
  metric = vgmST("metric", joint = vgm(1, "Exp", 30, 0.1), stAni = 10),
  separable = vgmST("separable", space = vgm(0.8, "Exp", 30, 0.2), time = vgm(1, "Exp", 2, 0), sill = 1.5),
  product_sum = vgmST("productSum", space = space, time = time, k = 0.6),
  sum_metric = vgmST("sumMetric", space = space, time = time, joint = vgm(0.4, "Exp", 20, 0.05), stAni = 10)
)
for (name in names(models)) {
  model <- models[[name]]
  attr(model, "temporal unit") <- "days"
  k <- krigeST(value ~ 1, placed(d[1:80, ]), placed(d[81:100, ]), model, computeVar = TRUE, progress = FALSE)
  d[[name]] <- c(rep(NA, 80), k@data$var1.pred)
  d[[paste0(name, "_variance")]] <- c(rep(NA, 80), k@data$var1.var)
}
write.csv(d, "space_time.csv", row.names = FALSE, na = "", quote = FALSE)
