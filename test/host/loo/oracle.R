# Writes oracle.json: draws for several kinds of model, and what R's loo makes of them. Run it from this folder.
set.seed(1)
N <- 30
S <- 500
x <- round(rnorm(N), 2)
g <- rep(1:3, length.out = N)

# Any draws will do, since both programs get the same: these are from the normal approximation under N(0, 2) priors.
case <- function(data, parameters, pointwise) {
  mode <- optim(seq_len(parameters) / 10, function(p) sum(p^2) / 8 - sum(pointwise(p)), method = "BFGS", hessian = TRUE)
  draws <- round(MASS::mvrnorm(S, mode$par, solve(mode$hessian)), 3)
  result <- suppressWarnings(loo::loo(t(apply(draws, 1, pointwise)), r_eff = rep(1, N)))
  list(data = c(list(N = N, x = x), data), draws = t(draws), result = result)
}

y <- round(1 + x + rnorm(N), 2)
y[7] <- 9
hits <- rbinom(N, 1, plogis(x))
counts <- rpois(N, exp(c(0, 1, 2)[g] + x / 2))
times <- round(pmin(rweibull(N, 1.5, exp(x / 2)), 1.5), 2)
mixed <- round(rnorm(N, c(-2, 2, 2)[g]), 2)
cases <- list(
  outlier = case(list(y = y), 3, function(p) dnorm(y, p[1] + p[2] * x, exp(p[3]), log = TRUE)),
  glm = case(list(y = hits), 2, function(p) dbinom(hits, 1, plogis(p[1] + p[2] * x), log = TRUE)),
  groups = case(list(y = counts, g = g), 4, function(p) dpois(counts, exp(p[g] + p[4] * x), log = TRUE)),
  censored = case(list(y = times), 2, function(p) ifelse(times < 1.5, dweibull(times, exp(p[1]), exp(p[2] * x), log = TRUE),
    pweibull(times, exp(p[1]), exp(p[2] * x), lower.tail = FALSE, log.p = TRUE))),
  mixture = case(list(y = mixed), 3, function(p) log(plogis(p[1]) * dnorm(mixed, p[2]) + plogis(-p[1]) * dnorm(mixed, p[3]))),
  flat = case(list(y = y), 2, function(p) dnorm(y, p[1], exp(p[2]), log = TRUE)),
  slope = case(list(y = mixed), 2, function(p) dnorm(mixed, p[1] * x, exp(p[2]), log = TRUE)),
  narrow = case(list(y = mixed), 1, function(p) dt(mixed - p[1], 3, log = TRUE))
)

rivals <- lapply(cases[c("slope", "narrow")], `[[`, "result")
ranking <- loo::loo_compare(rivals)
weights <- loo::stacking_weights(sapply(rivals, function(r) r$pointwise[, "elpd_loo"]), optim_control = list(reltol = 1e-14))
figures <- function(one) with(one$result, list(data = one$data, draws = one$draws, elpd = estimates[1, 1], se = estimates[1, 2],
  pLoo = estimates[2, 1], pointwise = pointwise[, "elpd_loo"], paretoK = diagnostics$pareto_k))
jsonlite::write_json(list(cases = lapply(cases, figures), comparison = data.frame(name = rownames(ranking),
  elpdDifference = ranking[, "elpd_diff"], se = ranking[, "se_diff"],
  weight = as.numeric(weights)[match(rownames(ranking), names(rivals))], row.names = NULL)),
  "oracle.json", auto_unbox = TRUE, digits = 10)
