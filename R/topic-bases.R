#' Basis functions and numerical grids
#'
#' The flexible part of [the model][slgp-model], its *field*, is a weighted sum of basis functions,
#' and each density is computed on a grid. [slgp()] chooses both. This page is for those who want to
#' set them, for example to repeat an analysis made with the package SLGP. [slgp-glossary] defines
#' the terms.
#'
#' @section Bases:
#' The string `basisFunctionsUsed` names the basis, and the list `opts_BasisFun` holds its options.
#' The default, `"auto"`, is `"product"` in an automatic call that does not name `nFreq`, and
#' otherwise `"RFF"`.
#'
#' **`"product"`** multiplies functions of the response by functions of the covariates, and keeps
#' the products that the data can inform.
#' * `rank`: the number of functions, or all that the kernel has if those are fewer. By default it
#'   is chosen from the data, up to 2000.
#' * `MatParam`: the smoothness of the Matern kernel, positive or `Inf`. By default 5/2.
#'
#' It is built for the rows and the hyperparameters at hand, without random numbers. So the
#' posterior's mode and its Gaussian approximation depend on neither `seed` nor, but for
#' [large data][slgp-large-data], the order of the rows. The Gaussian's draws do depend on `seed`,
#' but come in mirrored pairs, whose noise mostly cancels. Away from the rows, where these functions
#' fade, the draws get the prior's variance back.
#'
#' **`"RFF"`**, random Fourier features, are waves of random frequencies.
#' * `nFreq`: the number of frequencies, each giving two functions. By default 200, and 50 more for
#'   each covariate after the first, up to 400.
#' * `MatParam`: as above.
#'
#' In calls that [pad or open][slgp-hyperparameters] the response's range, the frequencies are
#' space-filling, as they then follow the kernel more closely. In the others they are independent.
#'
#' **`"filling FF"`** always takes a space-filling design under the kernel's spectral distribution.
#' It has the options of `"RFF"`, and `seed`.
#'
#' **`"Discrete FF"`** has the frequencies \eqn{2\pi(k, l)}{2 pi (k, l)}, with \eqn{k} from 1 to
#' `maxOrdert` and each \eqn{l} from `-maxOrderx` to `maxOrderx`. Both are 4 by default. The field
#' repeats with the length-scales as its periods, so give length-scales above 1; shorter ones get a
#' warning.
#'
#' **`"custom cosines"`** are `coef * cos(freq %*% (s / lengthscale) + offset)` at the rescaled
#' point `s`. Give `coef`, `offset`, and `freq` with a row per function and a column per variable,
#' response first.
#'
#' **`"inducing points"`** represent the field by its values at some points.
#' * `numberPoints`: by default 100 per covariate, up to 300. Or `pointscoord`: the points, in
#'   rescaled units, response first.
#' * `kernel`: `"Exp"`, `"Mat32"`, `"Mat52"` (the default) or `"Gaussian"`.
#'
#' Where the [evidence][slgp-hyperparameters] chooses the hyperparameters, `"RFF"`, `"filling FF"`
#' and `"inducing points"` take those of the product basis with the same smoothness. The other two
#' go on from there by their own evidence.
#'
#' To reuse another fit's basis, pass its `$BasisFunParam` as `BasisFunParam`. A product basis is
#' rebuilt, with the same rank, for other length-scales than its own.
#'
#' @section The grid of responses:
#' The integer `nIntegral` is the number of *nodes*, ends included. By default it is 101, doubled up
#' to 1601 until they resolve the fitted density. For a discrete response it fixes a support of that
#' size; by default that lies on the widest regular lattice through the data.
#'
#' Where the covariates nearly determine the response, the nodes *move*: each row has 41 of its
#' own, dense around the trend's location, and the field corrects the distribution's shape there.
#' Peaks that stay in place keep fixed nodes; in doubt the evidence decides. `print()` says if the
#' nodes move. Giving `nIntegral`, or `trend = FALSE`, keeps them fixed, unless there is an offset.
#'
#' Up to 200 whole numbers have a node each. Of more, the number `k` is the interval from `k - 1/2`
#' to `k + 1/2` of a continuous distribution. But under a trend of counts or trials, each row has
#' 200 runs of counts, which are single counts wherever one matters. Those need the exact scheme.
#'
#' Predictions describe the piecewise-linear density through the normalised values at the nodes, or
#' the probabilities on a discrete support, with any tails and point masses. Under the exact scheme
#' the density alone is evaluated at the point itself, between the nodes.
#'
#' @section The grid of covariates:
#' Each density must be normalised to integrate to 1. The string `interpolateBasisFun` names the
#' *scheme* for that.
#'
#' * `"nothing"` is exact: it normalises at each distinct combination of covariate values.
#' * `"NN"` moves each row to the nearest point of a grid.
#' * `"WNN"` interpolates between the grid points around it.
#' * `"auto"` is exact unless WNN is at least four times cheaper, and may
#'   [bin the rows][slgp-large-data].
#'
#' The integer `nDiscret` is the number of grid points per numeric covariate. A fit whose rows lack
#' covariates is always exact.
#'
#' @seealso [fastslgp-package] for the limits on these sizes.
#' @name slgp-bases
NULL
