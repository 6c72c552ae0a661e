/* A mixed-integer nonlinear problem: Duran and Grossmann's process synthesis problem synthes1.
 *
 * With u = log(x1 + 1) and v = log(x0 - x1 + 1), and x3, x4, x5 binary:
 *
 *     minimise    10 + 10 x0 - 7 x2 + 5 x3 + 6 x4 + 8 x5 - 18 u - 19.2 v
 *     subject to  0.8 u + 0.96 v - 0.8 x2 >= 0,   u + 1.2 v - x2 - 2 x5 >= -2,
 *                 x1 <= x0,   x1 <= 2 x3,   x0 - x1 <= 2 x4,   x3 + x4 <= 1,
 *                 0 <= x0, x1 <= 2,   0 <= x2 <= 1.
 *
 * The optimum is 6.009759 at (1.300976, 0, 1, 0, 1, 0). It is solved by callbacks, or, given the argument "reverse",
 * by reverse communication. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "knitro.h"

enum { N = 6, M = 6, NNZ_J = 16, NNZ_H = 3 };

static int load_problem(KTR_context_ptr kc) {
    enum { REAL = KTR_VARTYPE_CONTINUOUS, BINARY = KTR_VARTYPE_BINARY, CONVEX = KTR_FNTYPE_CONVEX };
    enum { GENERAL = KTR_CONTYPE_GENERAL, LINEAR = KTR_CONTYPE_LINEAR };
    const int x_type[N] = {REAL, REAL, REAL, BINARY, BINARY, BINARY};
    const double x_lower[N] = {0, 0, 0, 0, 0, 0}, x_upper[N] = {2, 2, 1, 1, 1, 1};
    const int c_type[M] = {GENERAL, GENERAL, LINEAR, LINEAR, LINEAR, LINEAR};
    const int c_shape[M] = {CONVEX, CONVEX, CONVEX, CONVEX, CONVEX, CONVEX};
    const double c_lower[M] = {0, -2, -KTR_INFBOUND, -KTR_INFBOUND, -KTR_INFBOUND, -KTR_INFBOUND};
    const double c_upper[M] = {KTR_INFBOUND, KTR_INFBOUND, 0, 0, 0, 1};
    const int jac_rows[NNZ_J] = {0, 0, 0, 1, 1, 1, 1, 2, 2, 3, 3, 4, 4, 4, 5, 5};
    const int jac_columns[NNZ_J] = {0, 1, 2, 0, 1, 2, 5, 0, 1, 1, 3, 0, 1, 4, 3, 4};
    const int hess_rows[NNZ_H] = {0, 0, 1}, hess_columns[NNZ_H] = {0, 1, 1};
    return KTR_mip_init_problem(kc, N, KTR_OBJGOAL_MINIMIZE, KTR_OBJTYPE_GENERAL, CONVEX, x_type, x_lower, x_upper,
                                M, c_type, c_shape, c_lower, c_upper, NNZ_J, jac_columns, jac_rows,
                                NNZ_H, hess_rows, hess_columns, NULL, NULL);
}

static int evaluate(int request, int n, int m, int nnzJ, int nnzH, const double *x, const double *lambda, double *obj,
                    double *c, double *objGrad, double *jac, double *hess, double *hessVector, void *userParams) {
    const double p = x[1] + 1, q = x[0] - x[1] + 1;
    (void)n, (void)m, (void)nnzJ, (void)nnzH, (void)hessVector, (void)userParams;
    if (p <= 0 || q <= 0) return KTR_RC_EVAL_ERR; /* the solver will try a shorter step */

    if (request == KTR_RC_EVALFC) {
        const double u = log(p), v = log(q);
        *obj = 10 + 10 * x[0] - 7 * x[2] + 5 * x[3] + 6 * x[4] + 8 * x[5] - 18 * u - 19.2 * v;
        c[0] = 0.8 * u + 0.96 * v - 0.8 * x[2];
        c[1] = u + 1.2 * v - x[2] - 2 * x[5];
        c[2] = x[1] - x[0];
        c[3] = x[1] - 2 * x[3];
        c[4] = x[0] - x[1] - 2 * x[4];
        c[5] = x[3] + x[4];
    } else if (request == KTR_RC_EVALGA) {
        const double gradient[N] = {10 - 19.2 / q, 19.2 / q - 18 / p, -7, 5, 6, 8};
        const double jacobian[NNZ_J] = {0.96 / q, 0.8 / p - 0.96 / q, -0.8, 1.2 / q, 1 / p - 1.2 / q, -1, -2,
                                        -1, 1, 1, -2, 1, -1, -2, 1, 1};
        memcpy(objGrad, gradient, sizeof gradient);
        memcpy(jac, jacobian, sizeof jacobian);
    } else if (request == KTR_RC_EVALH) {
        const double curvature_u = (18 - 0.8 * lambda[0] - lambda[1]) / (p * p);
        const double curvature_v = (19.2 - 0.96 * lambda[0] - 1.2 * lambda[1]) / (q * q);
        hess[0] = curvature_v;
        hess[1] = -curvature_v;
        hess[2] = curvature_u + curvature_v;
    }
    return 0;
}

static int solve_by_callbacks(KTR_context_ptr kc, double *x, double *lambda, double *obj) {
    KTR_set_func_callback(kc, evaluate);
    KTR_set_grad_callback(kc, evaluate);
    KTR_set_hess_callback(kc, evaluate);
    return KTR_mip_solve(kc, x, lambda, 0, obj, NULL, NULL, NULL, NULL, NULL, NULL);
}

static int solve_by_requests(KTR_context_ptr kc, double *x, double *lambda, double *obj) {
    double c[M], objGrad[N], jac[NNZ_J], hess[NNZ_H];
    int status, evalStatus = 0;
    while ((status = KTR_mip_solve(kc, x, lambda, evalStatus, obj, c, objGrad, jac, hess, NULL, NULL)) > 0)
        evalStatus = evaluate(status, N, M, NNZ_J, NNZ_H, x, lambda, obj, c, objGrad, jac, hess, NULL, NULL);
    return status;
}

int main(int argc, char **argv) {
    const int reverse = argc > 1 && !strcmp(argv[1], "reverse");
    double x[N], lambda[M + N], obj;
    KTR_context_ptr kc = KTR_new();
    if (!kc || KTR_set_char_param_by_name(kc, "mip_outinterval", "1") || load_problem(kc)) return 1;

    const int status = reverse ? solve_by_requests(kc, x, lambda, &obj) : solve_by_callbacks(kc, x, lambda, &obj);
    printf("status %d\nobjective %.9f\nx", status, obj);
    for (int j = 0; j < N; j++) printf(" %.6f", x[j]);
    printf("\nnodes %d\n", KTR_get_mip_num_nodes(kc));
    KTR_free(&kc);
    return status != KTR_RC_OPTIMAL;
}
