// A logistic regression with an intercept for each group. Every density keeps its constants, as bridge sampling needs.
data {
  int<lower=1> N;
  int<lower=1> J;
  array[N] int<lower=1, upper=J> group;
  vector[N] x;
  array[N] int<lower=0, upper=1> y;
}
parameters {
  real a;
  real b;
  real<lower=0> tau;
  vector[J] z;
}
model {
  target += normal_lpdf(a | 0, 2.5) + normal_lpdf(b | 0, 2.5);
  target += exponential_lpdf(tau | 1);
  target += normal_lpdf(z | 0, 1);
  target += bernoulli_logit_lpmf(y | a + b * x + tau * z[group]);
}
