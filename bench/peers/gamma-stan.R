# The gamma-regression study in RStan: the same program, one chain of NUTS for each data set.
source("bench/peers/study.R")
source("bench/peers/stan-model.R")
model <- cached_model(arguments$model)

fit <- function() {
  data$y <- rgamma(data$N, truth$alpha, truth$alpha / exp(drop(data$X %*% truth$beta)))
  chain <- sampling(model, data, chains = 1, refresh = 0, save_warmup = FALSE, warmup = 500, iter = 500 + draws)
  as.matrix(chain, pars = c("beta", "alpha"))
}
# The first fit loads the compiled model.
invisible(fit())
run_study(fit, with_ess = TRUE)
