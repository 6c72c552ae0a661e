/* Problem 15 of Hock and Schittkowski:
 *
 *     minimise    100 (x1 - x0^2)^2 + (1 - x0)^2
 *     subject to  x0 x1 >= 1,   x0 + x1^2 >= 0,   x0 <= 0.5
 *
 * From (-2, 1) the solution is (0.5, 2), with objective 306.5 and a first multiplier of -700.
 */
#include <stdio.h>

#include "knitro.h"

enum { N = 2, M = 2, JACOBIAN_SIZE = 4, HESSIAN_SIZE = 3 };

static int load_problem(KTR_context_ptr kc) {
    const double x_lower[N] = {-KTR_INFBOUND, -KTR_INFBOUND}, x_upper[N] = {0.5, KTR_INFBOUND};
    const double c_lower[M] = {1, 0}, c_upper[M] = {KTR_INFBOUND, KTR_INFBOUND};
    const int c_types[M] = {KTR_CONTYPE_QUADRATIC, KTR_CONTYPE_QUADRATIC};
    const int jacobian_constraints[JACOBIAN_SIZE] = {0, 0, 1, 1}, jacobian_variables[JACOBIAN_SIZE] = {0, 1, 0, 1};
    const int hessian_rows[HESSIAN_SIZE] = {0, 0, 1}, hessian_columns[HESSIAN_SIZE] = {0, 1, 1};
    const double start[N] = {-2, 1};
    return KTR_init_problem(kc, N, KTR_OBJGOAL_MINIMIZE, KTR_OBJTYPE_GENERAL, x_lower, x_upper,
                            M, c_types, c_lower, c_upper,
                            JACOBIAN_SIZE, jacobian_variables, jacobian_constraints,
                            HESSIAN_SIZE, hessian_rows, hessian_columns, start, NULL);
}

static void values(const double *x, double *objective, double *c) {
    const double valley = x[1] - x[0] * x[0];
    *objective = 100 * valley * valley + (1 - x[0]) * (1 - x[0]);
    c[0] = x[0] * x[1];
    c[1] = x[0] + x[1] * x[1];
}

static void gradients(const double *x, double *gradient, double *jacobian) {
    const double valley = x[1] - x[0] * x[0];
    gradient[0] = -400 * x[0] * valley - 2 * (1 - x[0]);
    gradient[1] = 200 * valley;
    jacobian[0] = x[1];
    jacobian[1] = x[0];
    jacobian[2] = 1;
    jacobian[3] = 2 * x[1];
}

/* The upper triangle of the Hessian of f + lambda[0] c0 + lambda[1] c1. */
static void lagrangian_hessian(const double *x, const double *lambda, double *hessian) {
    hessian[0] = 1200 * x[0] * x[0] - 400 * x[1] + 2;
    hessian[1] = -400 * x[0] + lambda[0];
    hessian[2] = 200 + 2 * lambda[1];
}

static void print_result(int status, double objective, const double *x, const double *lambda) {
    printf("status %d, objective %.3f, x = (%.4f, %.4f), first multiplier %.1f\n", status, objective, x[0], x[1],
           lambda[0]);
}
