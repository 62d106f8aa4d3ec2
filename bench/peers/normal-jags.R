# The normal-model study in JAGS, whose conjugate samplers need no adaptation.
source("bench/peers/study.R")
suppressMessages(library(rjags))

code <- "model {
  tau ~ dgamma(alpha / 2, beta / 2)
  mu ~ dnorm(mu0, n0 * tau)
  for (i in 1:N) { y[i] ~ dnorm(mu, tau) }
}"

run_study(function() {
  data$y <- simulate_normal()
  inits <- list(.RNG.name = "base::Mersenne-Twister", .RNG.seed = sample.int(1e9, 1))
  model <- jags.model(textConnection(code), data, inits, n.adapt = 0, quiet = TRUE)
  update(model, 100, progress.bar = "none")
  x <- jags.samples(model, c("mu", "tau"), draws, progress.bar = "none")
  cbind(mu = as.vector(x$mu), sigma2 = 1 / as.vector(x$tau))
})
