// Where is the beacon? Each sensor measures its distance, and two precise ones leave two places where it could be.
data {
  int<lower=0> N;
  vector[N] sensor_east;
  vector[N] sensor_north;
  vector<lower=0>[N] error;
  vector[N] measured;
}
parameters {
  real east;
  real north;
}
model {
  east ~ normal(0, 5);
  north ~ normal(0, 5);
  measured ~ normal(sqrt(square(east - sensor_east) + square(north - sensor_north)), error);
}
generated quantities {
  int in_south = north < -3;
}
