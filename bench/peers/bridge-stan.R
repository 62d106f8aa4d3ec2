# The evidence by RStan and bridgesampling, with the fewest draws that give the wanted error.
# Only the last attempt is timed, in CPU seconds, and without the compiling.
source("bench/peers/stan-model.R")
arguments <- setNames(as.list(commandArgs(TRUE)), c("model", "data", "error"))
model <- cached_model(arguments$model)
data <- jsonlite::fromJSON(arguments$data)
invisible(loadNamespace("bridgesampling"))
set.seed(1)

draws <- 500
repeat {
  seconds <- system.time({
    fit <- suppressWarnings(sampling(model, data, chains = 4, refresh = 0, seed = 1, warmup = 1000, iter = 1000 + draws))
    bridge <- bridgesampling::bridge_sampler(fit, silent = TRUE)
  })
  error <- bridgesampling::error_measures(bridge)$cv
  if (error <= as.numeric(arguments$error)) break
  draws <- 2 * draws
}
result <- list(cpuSeconds = sum(seconds[1:2]), logEvidence = bridge$logml, logEvidenceError = error)
cat("\n", jsonlite::toJSON(result, auto_unbox = TRUE, digits = NA), sep = "")
