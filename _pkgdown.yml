# tools/site.R builds the site. docs/ holds the design notes, so the site goes beside it.
destination: site
template:
  bootstrap: 5

articles:
  - title: Learn
    navbar: ~
    contents: [tmcmc, workflow, coming-from, kernels, long-runs]
  - title: Worked examples
    navbar: Worked examples
    contents: [epidemic, prevalence]
  - title: The paper
    navbar: The paper
    contents: [scaling, simulations, rongelap, supplement]

reference:
  - title: Sample
    contents:
      - tmcmc
      - param_real
      - kernel_auto
      - tmcmc_troubleshooting
      - tmcmc-package
  - title: Read a fit
    contents:
      - tmcmc_fit
      - summary.tmcmc_fit
      - plot.tmcmc_fit
      - coef.tmcmc_fit
      - as.array.tmcmc_fit
      - acceptance_rate
  - title: Predict, check and compare
    contents:
      - observed
      - predict.tmcmc_fit
      - loo.tmcmc_fit
      - update.tmcmc_fit
      - tmcmc_bayesplot
      - tmcmc_evidence
  - title: Run longer, or on a cluster
    contents:
      - tmcmc_until
      - tmcmc_continue
      - tmcmc_combine
  - title: Write a density
    contents:
      - target_r
      - target_c
      - target_native
      - log_density
      - log_gradient
  - title: Map counts and prevalence
    contents:
      - spatial_glm
      - spatial_prior_pc
      - spatial_prior
      - predict.tmcmc_spatial
      - plot.tmcmc_prediction
      - fitted.tmcmc_spatial
      - simulate.tmcmc_spatial
      - loo.tmcmc_spatial
      - pp_check.tmcmc_spatial
      - rongelap
  - title: Models of unknown dimension
    contents:
      - ttmcmc
      - summary.tmcmc_varying
  - title: Choose the moves yourself
    contents:
      - kernel_additive
      - kernel_surrogate
      - kernel_leapfrog
      - kernel_tempered
      - kernel_multiplicative
      - kernel_transform
      - kernel_blocks
      - kernel_mixture
      - kernel_multiple_try
      - step_half_normal
      - step_t
      - morph_isotropic
  - title: Control warm-up
    contents:
      - adapt_auto
      - adapt_atchade
      - tune_kernel
  - title: Repeat the paper's experiments
    contents:
      - compare_kernels
      - iact
      - ks_distance
      - diffusion_speed
      - fisher_information
      - bedard_scaling
      - target_normal
      - target_non_identical
      - target_rongelap
      - tmcmcR
