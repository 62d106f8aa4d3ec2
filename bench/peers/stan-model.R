# Compiles a Stan program with RStan, or takes it from the user's cache folder.
suppressMessages(library(rstan))

cached_model <- function(path) {
  code <- paste(readLines(path), collapse = "\n")
  if (stan_version() < "2.26") code <- gsub("array\\[(\\w+)\\] ([^;]*);", "\\2[\\1];", code)
  folder <- tools::R_user_dir("tearless-bench", "cache")
  dir.create(folder, recursive = TRUE, showWarnings = FALSE)
  cached <- file.path(folder, paste0(tools::md5sum(path), "-", packageVersion("rstan"), ".rds"))
  if (file.exists(cached)) return(readRDS(cached))
  # Debian's BH package is empty: Boost is the system's.
  if (!nzchar(system.file("include", package = "BH"))) rstan_options(boost_lib = "/usr/include")
  model <- stan_model(model_code = code)
  saveRDS(model, cached)
  model
}
