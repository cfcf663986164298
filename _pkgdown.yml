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
    contents: [gallery, epidemic, prevalence]
  - title: The paper
    navbar: The paper
    contents: [scaling, simulations, rongelap, supplement]

reference:
  - title: Start here
    desc: Most analyses need only these.
    contents:
      - tmcmc
      - param_real
      - observed
      - summary.tmcmc_fit
      - plot.tmcmc_fit
      - as.array.tmcmc_fit
      - predict.tmcmc_fit
      - loo.tmcmc_fit
      - update.tmcmc_fit
      - tmcmc_until
      - spatial_glm
      - tmcmc_troubleshooting
  - title: Do more with a fit
    contents:
      - tmcmc_fit
      - coef.tmcmc_fit
      - acceptance_rate
      - tmcmc_bayesplot
      - tmcmc_evidence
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
  - title: Moves and settings
    contents:
      - kernel_auto
      - adapt_auto
      - kernel_surrogate
      - kernel_leapfrog
      - kernel_tempered
      - morph_isotropic
      - kernel_blocks
      - kernel_mixture
      - kernel_multiple_try
      - tmcmc-package
  - title: The paper's kernels and adaptive schemes
    desc: For studying Transformation-based MCMC itself. Fitting a model needs nothing from here on.
    contents:
      - kernel_additive
      - kernel_multiplicative
      - kernel_transform
      - step_half_normal
      - step_t
      - adapt_atchade
      - tune_kernel
      - tmcmcR
  - title: The paper's theory
    contents:
      - diffusion_speed
      - fisher_information
      - bedard_scaling
  - title: The paper's targets and measures
    contents:
      - target_normal
      - target_non_identical
      - target_rongelap
      - compare_kernels
      - iact
      - ks_distance
