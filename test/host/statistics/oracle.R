# Writes oracle.json: draws and weights, with what the packages posterior and loo make of them.
# Run it in this folder: Rscript oracle.R
suppressMessages(library(posterior))
set.seed(1)

ar <- function(n, chains, phi) replicate(chains, as.numeric(arima.sim(list(ar = phi), n)))
sticky <- function(n, chains) replicate(chains, rnorm(n)[cummax(seq_len(n) * c(1, runif(n - 1) < 0.25))])
noise <- function(n, chains) matrix(rnorm(n * chains), n)

draws <- list(
  independent = noise(200, 4), correlated = ar(300, 3, 0.8), antithetic = ar(200, 2, -0.9),
  odd = ar(101, 3, 0.5), single = ar(400, 1, 0.6), singleOdd = ar(77, 1, 0.3),
  slow = ar(900, 2, 0.99), sticky = sticky(250, 4), heavy = matrix(rcauchy(400), 100),
  apart = sweep(noise(300, 3), 2, c(0, 0, 4), "+"), wider = sweep(noise(100, 3), 2, c(1, 1, 5), "*"),
  counts = matrix(rpois(453, 2), 151), binary = matrix(rbinom(400, 1, 0.3), 100),
  offset = 1.7e9 + noise(150, 2), constant = matrix(2.5, 20, 2), oneStuck = cbind(noise(50, 2), 0.3),
  four = noise(4, 3), seven = noise(7, 4), eleven = noise(11, 2), twelve = ar(12, 8, 0.7), fifteen = noise(15, 2)
)
chains <- lapply(draws, function(x) {
  x <- round(x * 1024) / 1024 # exact in binary, so every reader gets the same doubles
  quantiles <- unname(quantile(x, c(0.05, 0.5, 0.95)))
  list(chains = ncol(x), scaled = as.numeric(x) * 1024, row = suppressWarnings(list(
    mean = mean(x), sd = sd(x), mcse = mcse_mean(x), q5 = quantiles[1], median = quantiles[2], q95 = quantiles[3],
    essBulk = ess_bulk(x), essTail = ess_tail(x), rhat = rhat(x)
  )))
})

logs <- list(
  light = rnorm(1000, 0, 0.5), heavy = 0.9 * rexp(1000), bounded = log(runif(300)), small = rnorm(30),
  remote = rnorm(400) - 1e5, few = rnorm(15), flat = rep(0, 100), steps = rbinom(400, 1, 0.03)
)
weights <- lapply(logs, function(x) {
  x <- round(x, 4)
  fit <- suppressWarnings(loo::psis(x, r_eff = 1))
  k <- fit$diagnostics$pareto_k
  list(logWeights = x, k = if (is.finite(k)) k else NA)
})

p <- c(1e-10, 1e-6, 0.01, 0.074, 0.076, 0.3, 0.5, 0.9, 0.9999)
grid <- expand.grid(ratio = c(0.01, 0.5, 1, 1.1, 2, 3.01, 8), degrees = c(1, 2, 7, 19, 200))
jsonlite::write_json(list(
  chains = chains, weights = weights, normal = cbind(p, qnorm(p)),
  chiSquare = with(grid, cbind(ratio * degrees, degrees, pchisq(ratio * degrees, degrees, lower.tail = FALSE)))
), "oracle.json", auto_unbox = TRUE, digits = NA, na = "null")
