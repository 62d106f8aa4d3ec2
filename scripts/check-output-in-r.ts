/**
 * Checks that R reads our draws and gets our summary back. It needs Rscript with posterior and rstan.
 * Run: npx tsx scripts/check-output-in-r.ts
 */

import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Fit } from '../src/host/fit/index.ts';
import { writeFit } from '../src/io/node/index.ts';
import { autoregressive } from '../test/support/series.ts';

const CHECK = `
suppressMessages(library(posterior))
ours <- read.csv("tidy/summary.csv", row.names = 1)
check <- function(label, draws) {
  theirs <- t(sapply(rownames(ours), function(name) {
    x <- extract_variable_matrix(draws, name)
    c(mean(x), sd(x), mcse_mean(x), quantile(x, c(0.05, 0.5, 0.95)), ess_bulk(x), ess_tail(x), rhat(x))
  }))
  gap <- max(abs(theirs / as.matrix(ours) - 1))
  cat(label, "largest relative difference:", gap, "\\n")
  stopifnot(gap < 1e-6, round(mean(as_draws_rvars(draws)$z)) == rbind(11:13, 21:23))
}
check("posterior", as_draws_df(read.csv("tidy/draws.csv", check.names = FALSE)))
stanfit <- rstan::read_stan_csv(Sys.glob("stan/chain-*.csv"))
stopifnot(round(apply(rstan::extract(stanfit)$z, 2:3, mean)) == rbind(11:13, 21:23))
check("rstan", as_draws_array(as.array(stanfit)))
`;

const fit = new Fit({
  variables: [
    { name: 'mu', dims: [], integer: false, block: 'parameter' },
    { name: 'z', dims: [2, 3], integer: false, block: 'parameter' },
  ],
  columns: [5, 11, 12, 13, 21, 22, 23].map((center) =>
    Float32Array.from(autoregressive(4, 501, 0.6, `${center}`), (value) => center + value),
  ),
  chains: 4,
  warnings: [],
});
const folder = mkdtempSync(join(tmpdir(), 'tearless-'));
try {
  for (const format of ['tidy', 'stan'] as const) await writeFit(fit, join(folder, format), { format });
  const { status, error } = spawnSync('Rscript', ['-'], { cwd: folder, input: CHECK, stdio: ['pipe', 1, 2] });
  if (error) throw error;
  process.exitCode = status ?? 1;
} finally {
  rmSync(folder, { recursive: true });
}
