// The example of Smith and Gelfand (1992), with a prior on theta1 that can be moved, and room for no data at all.
data {
  int<lower=0> N;
  array[N] int<lower=0> n1;
  array[N] int<lower=0> n2;
  array[N] int<lower=0> y;
  real<lower=0> successes;
  real<lower=0> failures;
}
parameters {
  real<lower=0, upper=1> theta1;
  real<lower=0, upper=1> theta2;
}
model {
  // Written as a weight, so that proposals are always uniform and cost one random number each.
  target += beta_lpdf(theta1 | 1 + successes, 1 + failures);
  for (i in 1:N) {
    int first = max(0, y[i] - n2[i]);
    int last = min(n1[i], y[i]);
    vector[last - first + 1] splits;
    for (j in first:last) {
      splits[j - first + 1] = binomial_lpmf(j | n1[i], theta1) + binomial_lpmf(y[i] - j | n2[i], theta2);
    }
    target += log_sum_exp(splits);
  }
}
generated quantities {
  real logit1 = logit(theta1);
  real logit2 = logit(theta2);
}
