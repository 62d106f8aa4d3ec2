data {
  int<lower=1> N;
  int<lower=1> J;
  array[N] int<lower=1, upper=J> group;
  vector[N] x;
  vector[N] y;
}
parameters {
  vector[2] beta;
  vector<lower=0>[2] tau;
  cholesky_factor_corr[2] L;
  matrix[2, J] z;
  real<lower=0> sigma;
}
model {
  matrix[2, J] effect = diag_pre_multiply(tau, L) * z;
  beta ~ normal(0, 5);
  tau ~ normal(0, 2);
  L ~ lkj_corr_cholesky(2);
  to_vector(z) ~ std_normal();
  sigma ~ normal(0, 2);
  for (n in 1:N) {
    y[n] ~ normal(beta[1] + effect[1, group[n]] + (beta[2] + effect[2, group[n]]) * x[n], sigma);
  }
}
