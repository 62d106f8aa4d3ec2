# The normal-model study by MCMCpack's Gibbs sampler for regression. Its priors cannot depend on each other, so each
# is taken at the other parameter's true value, which moves the posterior by far less than the study's error.
source("bench/peers/study.R")
suppressMessages(library(MCMCpack))

run_study(function() {
  x <- MCMCregress(y ~ 1, list(y = simulate_normal()),
    burnin = 100, mcmc = draws, seed = sample.int(1e9, 1),
    b0 = data$mu0, B0 = data$n0 / truth$sigma2, c0 = data$alpha + 1,
    d0 = data$beta + data$n0 * (truth$mu - data$mu0)^2
  )
  cbind(mu = as.vector(x[, 1]), sigma2 = as.vector(x[, 2]))
})
