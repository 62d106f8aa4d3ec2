# Fits a brms formula with tearless, and gives a brmsfit. Nothing is compiled with C++.
#
#   source("examples/r/brm_tearless.R")
#   fit <- brm_tearless(count ~ zBase + (1 | patient), brms::epilepsy, family = poisson(), flags = c("--seed", 1))
#
# `...` goes to brms::brm, `flags` go to `tearless sample`, and `command` is how tearless is started.
brm_tearless <- function(formula, data, ..., flags = character(), command = c("npx", "--no", "tearless")) {
  fit <- brms::brm(formula, data, ..., empty = TRUE)
  folder <- tempfile("tearless")
  dir.create(folder)
  on.exit(unlink(folder, recursive = TRUE))
  model <- file.path(folder, "model.stan")
  json <- file.path(folder, "data.json")
  writeLines(brms::stancode(fit), model)
  jsonlite::write_json(unclass(brms::standata(fit)), json, auto_unbox = TRUE, digits = I(17), na = "string")

  arguments <- c(command[-1], "sample", model, "--data", json, "--output", folder, "--format", "stan", flags)
  messages <- suppressWarnings(system2(command[1], shQuote(arguments), stdout = TRUE, stderr = TRUE))
  if (!is.null(attr(messages, "status"))) stop(paste(messages, collapse = "\n"), call. = FALSE)
  for (doubt in jsonlite::read_json(file.path(folder, "summary.json"))$warnings) warning(doubt$message, call. = FALSE)

  fit$fit <- rstan::read_stan_csv(Sys.glob(file.path(folder, "chain-*.csv")))
  brms::rename_pars(fit)
}
