destination: out/site

template:
  bootstrap: 5

# The size at which pkgdown runs the examples: a plot that is replayed at another has stray labels.
figures:
  fig.width: 6.667
  fig.asp: 1

reference:
- title: Fit
  contents:
  - slgp
  - slgp_joint
  - update.slgp
  - fastslgp-package
- title: Predict and compare
  contents:
  - predict.slgp
  - slgp_grid
  - slgp_contrast
  - slgp_importance
  - simulate.slgp
  - predict.slgp_joint
- title: Plot
  contents:
  - plot.slgp
  - plot.slgp_joint
  - autoplot.slgp
- title: Check a fit
  contents:
  - summary.slgp
  - slgp_score
  - slgp_cv
  - slgp_distance
  - slgp_tune
  - slgp-accessors
  - timing
- title: Kinds of data
  contents:
  - slgp-responses
  - slgp-censoring
  - slgp-covariates
  - slgp-data
  - slgp-large-data
- title: Stochastic simulators
  contents:
  - slgp_design
  - slgp_invert
- title: Other packages
  contents:
  - slgp-marginaleffects
  - slgp-parsnip
  - slgp_distribution
  - slgp-rstantools
  - slgp-draws
  - slgp-tidiers
  - retrainSLGP
- title: The model
  contents:
  - slgp-glossary
  - slgp-model
  - slgp-hyperparameters
  - slgp-bases
- title: Example data
  contents:
  - forked

articles:
- title: Tasks
  navbar: ~
  contents:
  - fastslgp
  - questions
  - responses
  - covariates
  - simulators
  - ecosystem
  - from-slgp
- title: Background
  navbar: Background
  contents:
  - benchmarks
  - method
