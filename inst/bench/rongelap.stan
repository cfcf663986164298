// The Rongelap posterior in Stan's best form: the link, which the counts pin down, is sampled
// directly, and the covariance is built by Stan's own compiled function. multi_normal() has a
// slightly cheaper gradient here than multi_normal_cholesky().
data {
  int<lower=1> n;
  array[n] vector[2] sites;
  array[n] int<lower=0> count;
  vector[n] log_time;
  vector[2] log_alpha_limits;
}
parameters {
  real beta;
  real log_sigma2;
  real<lower=log_alpha_limits[1], upper=log_alpha_limits[2]> log_alpha;
  vector[n] link;
}
model {
  link ~ multi_normal(rep_vector(beta, n), gp_exponential_cov(sites, exp(log_sigma2 / 2), exp(-log_alpha)));
  count ~ poisson_log(log_time + link);
}
generated quantities {
  vector[n] S = link - beta;
}
