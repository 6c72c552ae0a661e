/* Multi-start, on a problem with two local minima: 951 at (7, 0, 0) and 936 at (0, 0, 8).
 *
 *     minimise    1000 - x0^2 - 2 x1^2 - x2^2 - x0 x1 - x0 x2
 *     subject to  8 x0 + 14 x1 + 7 x2 = 56,   x0^2 + x1^2 + x2^2 >= 25,   x >= 0.
 *
 * From a start beside the worse one, a single solve stays there and multi-start finds the better. It is solved by
 * callbacks, or, given the argument "reverse", by reverse communication. */
#include <stdio.h>
#include <string.h>

#include "knitro.h"

enum { N = 3, M = 2, NNZ_J = 6, NNZ_H = 5 };

static int load_problem(KTR_context_ptr kc) {
    const double x_lower[N] = {0, 0, 0}, x_start[N] = {6.9, 0.03, 0.05};
    const double c_lower[M] = {56, 25}, c_upper[M] = {56, KTR_INFBOUND};
    const int c_type[M] = {KTR_CONTYPE_LINEAR, KTR_CONTYPE_QUADRATIC};
    const int jac_rows[NNZ_J] = {0, 0, 0, 1, 1, 1}, jac_columns[NNZ_J] = {0, 1, 2, 0, 1, 2};
    const int hess_rows[NNZ_H] = {0, 0, 0, 1, 2}, hess_columns[NNZ_H] = {0, 1, 2, 1, 2};
    return KTR_init_problem(kc, N, KTR_OBJGOAL_MINIMIZE, KTR_OBJTYPE_QUADRATIC, x_lower, NULL,
                            M, c_type, c_lower, c_upper, NNZ_J, jac_columns, jac_rows,
                            NNZ_H, hess_rows, hess_columns, x_start, NULL);
}

static int evaluate(int request, int n, int m, int nnzJ, int nnzH, const double *x, const double *lambda, double *obj,
                    double *c, double *objGrad, double *jac, double *hess, double *hessVector, void *userParams) {
    (void)n, (void)m, (void)nnzJ, (void)nnzH, (void)hessVector, (void)userParams;
    if (request == KTR_RC_EVALFC) {
        *obj = 1000 - x[0] * x[0] - 2 * x[1] * x[1] - x[2] * x[2] - x[0] * x[1] - x[0] * x[2];
        c[0] = 8 * x[0] + 14 * x[1] + 7 * x[2];
        c[1] = x[0] * x[0] + x[1] * x[1] + x[2] * x[2];
    } else if (request == KTR_RC_EVALGA) {
        const double gradient[N] = {-2 * x[0] - x[1] - x[2], -4 * x[1] - x[0], -2 * x[2] - x[0]};
        const double jacobian[NNZ_J] = {8, 14, 7, 2 * x[0], 2 * x[1], 2 * x[2]};
        memcpy(objGrad, gradient, sizeof gradient);
        memcpy(jac, jacobian, sizeof jacobian);
    } else if (request == KTR_RC_EVALH) {
        const double hessian[NNZ_H] = {2 * lambda[1] - 2, -1, -1, 2 * lambda[1] - 4, 2 * lambda[1] - 2};
        memcpy(hess, hessian, sizeof hessian);
    } else if (request == KTR_RC_MSPROCESS) {
        printf("a start led to %.3f\n", *obj);
    }
    return 0;
}

/* With callbacks set, the first call returns the final status. */
static int solve(KTR_context_ptr kc, double *x, double *obj) {
    double lambda[M + N], c[M], objGrad[N], jac[NNZ_J], hess[NNZ_H];
    int status;
    while ((status = KTR_solve(kc, x, lambda, 0, obj, c, objGrad, jac, hess, NULL, NULL)) > 0)
        evaluate(status, N, M, NNZ_J, NNZ_H, x, lambda, obj, c, objGrad, jac, hess, NULL, NULL);
    return status;
}

int main(int argc, char **argv) {
    const int reverse = argc > 1 && !strcmp(argv[1], "reverse");
    double x[N], obj;
    KTR_context_ptr kc = KTR_new();
    if (!kc || KTR_set_int_param(kc, KTR_PARAM_OUTLEV, KTR_OUTLEV_NONE) || load_problem(kc)) return 1;
    if (!reverse) {
        KTR_set_func_callback(kc, evaluate);
        KTR_set_grad_callback(kc, evaluate);
        KTR_set_hess_callback(kc, evaluate);
    }
    if (solve(kc, x, &obj) != KTR_RC_OPTIMAL) return 1;
    printf("alone %.9f\n", obj);

    KTR_restart(kc, NULL, NULL);
    KTR_set_int_param(kc, KTR_PARAM_MULTISTART, KTR_MULTISTART_YES);
    KTR_set_int_param(kc, KTR_PARAM_MSMAXSOLVES, 10);
    KTR_set_double_param(kc, KTR_PARAM_MSMAXBNDRANGE, 10); /* the variables have no upper bounds to sample within */
    KTR_set_ms_process_callback(kc, evaluate);
    const int status = solve(kc, x, &obj);
    printf("status %d\nobjective %.9f\nx %.6f %.6f %.6f\n", status, obj, x[0], x[1], x[2]);
    KTR_free(&kc);
    return status != KTR_RC_OPTIMAL;
}
