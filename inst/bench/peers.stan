// Three of the posteriors of posteriors.R, in one program so that it compiles once.
data {
  int kind;
  int d;
  int n;
  int p;
  matrix[n, p] design;
  vector[n] y;
  array[n] int hit;
  vector[n] se;
}
parameters {
  vector[d] x;
}
model {
  if (kind == 1) {
    hit ~ bernoulli_logit_glm(design, 0, x);
    x ~ normal(0, 10);
  } else if (kind == 2) {
    y ~ normal_id_glm(design, 0, x[1:p], exp(x[d]));
  } else {
    real tau = exp(x[10]);
    y ~ normal(x[9] + tau * x[1:8], se);
    x[1:8] ~ std_normal();
    x[9] ~ normal(0, 5);
    target += x[10] - log1p(square(tau) / 25);
  }
}
