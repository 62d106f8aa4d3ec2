data {
  int<lower=1> N;
  int<lower=1> K;
  matrix[N, K] X;
  vector[N] y;
}
parameters {
  vector[K] beta;
  real<lower=0> sigma2;
}
model {
  beta ~ normal(0, 10);
  sigma2 ~ inv_gamma(1, 1);
  y ~ normal(X * beta, sqrt(sigma2));
}
