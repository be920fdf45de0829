/* Builds one back end. The including file defines LANES, TARGET, KERNELS_TABLE and KERNELS_NAME,
 * and may name native instructions. */

/* Tracking the variables of unrolled loops would be a sixth of the installed library. Before
 * version 12, this pragma also reset other options. */
#if defined(__GNUC__) && !defined(__clang__) && __GNUC__ >= 12
#pragma GCC optimize("no-var-tracking-assignments")
#endif

#include "vector.h"

#include "arithmetic.h"
#include "product.h"
#include "transcendental.h"

#include "residual.h"

#include "band.h"
#include "panel.h"
#include "turn.h"

const Kernels KERNELS_TABLE = {
    .name = KERNELS_NAME,
    .product = product,
    .combine = combine,
    .band_product = band_product,
    .band_adjoint = band_adjoint,
    .dot = dot,
    .sum = sum,
    .largest_product = largest_product,
    .axpy = axpy,
    .scale = scale,
    .multiply = multiply,
    .shift = shift,
    .add_products = add_products,
    .add_squares = add_squares,
    .spread = spread,
    .expect = expect,
    .rotate = rotate,
    .rotate_back = rotate_back,
    .panel_rotate_back = panel_rotate_back,
    .cos_sin = cos_sin,
    .normalise = normalise,
    .normalise_rows = normalise_rows,
    .radial = radial,
    .add_residuals = add_residuals,
    .add_log_gammas = add_log_gammas,
    .panel_mirror = panel_mirror,
    .panel_normalise = panel_normalise,
    .panel_accumulate = panel_accumulate,
};
