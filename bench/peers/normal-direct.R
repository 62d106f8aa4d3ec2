# The normal-model study with no Markov chain: independent draws from the posterior, worked out by hand.
source("bench/peers/study.R")

run_study(function() with(data, {
  y <- simulate_normal()
  squares <- beta + sum((y - mean(y))^2) + n0 * N / (n0 + N) * (mean(y) - mu0)^2
  sigma2 <- 1 / rgamma(draws, (alpha + N) / 2, squares / 2)
  cbind(mu = rnorm(draws, (n0 * mu0 + sum(y)) / (n0 + N), sqrt(sigma2 / (n0 + N))), sigma2)
}))
