# What the R peers of a study share: the arguments, the cores, the clock and the output.
arguments <- setNames(as.list(commandArgs(TRUE)), c("model", "data", "truth", "datasets", "draws", "cores"))
data <- jsonlite::fromJSON(arguments$data)
truth <- jsonlite::fromJSON(arguments$truth)
draws <- as.integer(arguments$draws)

# `fit` simulates one data set and returns its draws, with a named column for each scalar.
run_study <- function(fit, with_ess = FALSE) {
  RNGkind("L'Ecuyer-CMRG")
  set.seed(1)
  describe <- function(dataset) {
    x <- fit()
    list(moments = rbind(estimate = colMeans(x), posteriorSd = apply(x, 2, sd)), draws = if (with_ess) x)
  }
  seconds <- system.time(
    fits <- parallel::mclapply(seq_len(as.integer(arguments$datasets)), describe, mc.cores = as.integer(arguments$cores))
  )[["elapsed"]]
  rows <- lapply(fits, function(each) rbind(each$moments, ess = if (with_ess) apply(each$draws, 2, rstan::ess_bulk)))
  summary <- apply(Reduce(`+`, rows) / length(rows), 2, as.list)
  cat("\n", jsonlite::toJSON(list(seconds = seconds, summary = summary), auto_unbox = TRUE, digits = NA), sep = "")
}

simulate_normal <- function() rnorm(data$N, truth$mu, sqrt(truth$sigma2))
