# Checks that brms's own summary, pp_check and loo work on a fit from examples/r. It needs brms and lme4.
# Run `Rscript scripts/check-brms.R` from the root of a built clone.
source("examples/r/brm_tearless.R")
tearless <- c("node", "dist/cli.js")

check <- function(formula, data, reference, flags, ...) {
  fit <- brm_tearless(formula, data, ..., flags = c("--seed", 1, "--chains", 4, flags), command = tearless)
  fixed <- summary(fit)$fixed
  # The priors are weak, so the posterior means are within a fraction of an sd of the maximum-likelihood estimates.
  stopifnot(abs(fixed$Estimate - reference) < 0.3 * fixed$Est.Error, fixed$Rhat < 1.02)
  stopifnot(inherits(ggplot2::ggplot_build(brms::pp_check(fit, ndraws = 10)), "ggplot_built"))
  elpd <- suppressWarnings(brms::loo(fit))$estimates["elpd_loo", "Estimate"]
  stopifnot(is.finite(elpd))
  cat(format(formula), ": elpd", round(elpd, 1), "\n")
  fit
}

sleep <- Reaction ~ Days + (Days | Subject)
fit <- check(sleep, lme4::sleepstudy, lme4::fixef(lme4::lmer(sleep, lme4::sleepstudy)), c("--method", "hmc"))
rstan::check_hmc_diagnostics(fit$fit)
stopifnot(rstan::get_bfmi(fit$fit) > 0.2, sd(brms::log_posterior(fit)$Value) > 1)

counts <- breaks ~ wool + tension
invisible(check(counts, warpbreaks, coef(glm(counts, poisson, warpbreaks)), NULL, family = poisson()))
