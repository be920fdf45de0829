/* Builds one back end. The including file defines LANES, TARGET, KERNELS_TABLE and KERNELS_NAME,
 * and may name native instructions. */
#include "vector.h"

#include "arithmetic.h"
#include "product.h"
#include "transcendental.h"

#include "panel.h"

const Kernels KERNELS_TABLE = {
    .name = KERNELS_NAME,
    .product = product,
    .combine = combine,
    .dot = dot,
    .sum = sum,
    .axpy = axpy,
    .scale = scale,
    .multiply = multiply,
    .shift = shift,
    .add_products = add_products,
    .add_squares = add_squares,
    .spread = spread,
    .rotate = rotate,
    .rotate_back = rotate_back,
    .cos_sin = cos_sin,
    .normalise = normalise,
    .radial = radial,
    .add_student = add_student,
    .add_series = add_series,
    .panel_mirror = panel_mirror,
    .panel_normalise = panel_normalise,
    .panel_accumulate = panel_accumulate,
};
