# One fit in RStan, with a chain on each core. Only the calls of `sampling` are timed.
source("bench/peers/stan-model.R")
arguments <- setNames(as.list(commandArgs(TRUE)), c("model", "data", "draws", "cores"))
model <- cached_model(arguments$model)
data <- jsonlite::fromJSON(arguments$data)

chain <- function(id, draws) {
  fit <- sampling(model, data, chains = 1, refresh = 0, save_warmup = FALSE, chain_id = id, seed = 1, warmup = 1000, iter = 1000 + draws)
  x <- as.matrix(fit)
  x[, colnames(x) != "lp__"]
}
invisible(chain(1, 10))
cores <- as.integer(arguments$cores)
seconds <- system.time(
  chains <- parallel::mclapply(seq_len(cores), chain, as.integer(arguments$draws), mc.cores = cores)
)[["elapsed"]]

columns <- asplit(simplify2array(chains), 2)
summary <- lapply(columns, function(x) list(mean = mean(x), mcse = sd(x) / sqrt(ess_bulk(x)), ess = ess_bulk(x)))
ess <- min(sapply(summary, `[[`, "ess"))
cat("\n", jsonlite::toJSON(list(seconds = seconds, ess = ess, summary = summary), auto_unbox = TRUE, digits = NA), sep = "")
