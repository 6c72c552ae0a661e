/* KTR_restart: one problem, solved from two starts that lead to its two local minima.
 *
 *     minimise    1000 - x0^2 - 2 x1^2 - x2^2 - x0 x1 - x0 x2
 *     subject to  8 x0 + 14 x1 + 7 x2 = 56,   x0^2 + x1^2 + x2^2 >= 25,   x >= 0
 *
 * The minima are 936 at (0, 0, 8) and 951 at (7, 0, 0). With the argument "reverse" it uses reverse communication.
 */
#include <stdio.h>
#include <string.h>

#include "knitro.h"

enum { N = 3, M = 2, JACOBIAN_SIZE = 6, HESSIAN_SIZE = 5 };

static int evaluate(int request, int n, int m, int jacobian_size, int hessian_size, const double *x,
                    const double *lambda, double *objective, double *c, double *gradient, double *jacobian,
                    double *hessian, double *vector, void *user) {
    (void)n, (void)m, (void)jacobian_size, (void)hessian_size, (void)vector, (void)user;
    if (request == KTR_RC_EVALFC) {
        *objective = 1000 - x[0] * x[0] - 2 * x[1] * x[1] - x[2] * x[2] - x[0] * x[1] - x[0] * x[2];
        c[0] = 8 * x[0] + 14 * x[1] + 7 * x[2];
        c[1] = x[0] * x[0] + x[1] * x[1] + x[2] * x[2];
    } else if (request == KTR_RC_EVALGA) {
        gradient[0] = -2 * x[0] - x[1] - x[2];
        gradient[1] = -4 * x[1] - x[0];
        gradient[2] = -2 * x[2] - x[0];
        jacobian[0] = 8, jacobian[1] = 14, jacobian[2] = 7;
        jacobian[3] = 2 * x[0], jacobian[4] = 2 * x[1], jacobian[5] = 2 * x[2];
    } else if (request == KTR_RC_EVALH) {
        hessian[0] = hessian[2] = -2 + 2 * lambda[1];
        hessian[1] = -4 + 2 * lambda[1];
        hessian[3] = hessian[4] = -1;
    }
    return 0;
}

static int load_problem(KTR_context_ptr kc) {
    const double x_lower[N] = {0, 0, 0}, c_lower[M] = {56, 25}, c_upper[M] = {56, KTR_INFBOUND};
    const int c_types[M] = {KTR_CONTYPE_LINEAR, KTR_CONTYPE_QUADRATIC};
    const int jacobian_constraints[JACOBIAN_SIZE] = {0, 0, 0, 1, 1, 1};
    const int jacobian_variables[JACOBIAN_SIZE] = {0, 1, 2, 0, 1, 2};
    const int hessian_rows[HESSIAN_SIZE] = {0, 1, 2, 0, 0}, hessian_columns[HESSIAN_SIZE] = {0, 1, 2, 1, 2};
    return KTR_init_problem(kc, N, KTR_OBJGOAL_MINIMIZE, KTR_OBJTYPE_QUADRATIC, x_lower, NULL,
                            M, c_types, c_lower, c_upper,
                            JACOBIAN_SIZE, jacobian_variables, jacobian_constraints,
                            HESSIAN_SIZE, hessian_rows, hessian_columns, NULL, NULL);
}

/* With callbacks set, the first call of KTR_solve is the last, so this loop serves both modes. */
static int solve_from(KTR_context_ptr kc, const double *start) {
    double x[N] = {0}, lambda[M + N], objective = 0;
    double c[M] = {0}, gradient[N], jacobian[JACOBIAN_SIZE], hessian[HESSIAN_SIZE] = {0};
    int status = KTR_restart(kc, start, NULL);
    if (status != 0) return status;
    while ((status = KTR_solve(kc, x, lambda, 0, &objective, c, gradient, jacobian, hessian, NULL, NULL)) > 0)
        evaluate(status, N, M, JACOBIAN_SIZE, HESSIAN_SIZE, x, lambda, &objective, c, gradient, jacobian, hessian,
                 NULL, NULL);
    printf("status %d, objective %.2f, x = (%.3f, %.3f, %.3f)\n", status, objective, x[0], x[1], x[2]);
    return status;
}

int main(int argc, char **argv) {
    const double first_start[N] = {2, 2, 2}, second_start[N] = {6, 0.5, 0.2};
    int status;
    KTR_context_ptr kc = KTR_new();
    if (!kc) return 1;

    if (argc < 2 || strcmp(argv[1], "reverse") != 0) {
        KTR_set_func_callback(kc, evaluate);
        KTR_set_grad_callback(kc, evaluate);
        KTR_set_hess_callback(kc, evaluate);
    }
    KTR_set_int_param(kc, KTR_PARAM_OUTLEV, KTR_OUTLEV_ITER);
    status = load_problem(kc);
    if (status == 0) status = solve_from(kc, first_start);
    if (status == 0) status = solve_from(kc, second_start);

    KTR_free(&kc);
    return status != KTR_RC_OPTIMAL;
}
