/* Complementarity constraints: Bard's two-level problem, with the inner level written as its optimality conditions.
 *
 *     minimise    (x0 - 5)^2 + (2 x1 + 1)^2
 *     subject to  2 (x1 - 1) - 1.5 x0 + x2 - 0.5 x3 + x4 = 0,
 *                 x5 = 3 x0 - x1 - 3,   x6 = 4 - x0 + 0.5 x1,   x7 = 7 - x0 - x1,
 *                 x >= 0,   x2 x5 = x3 x6 = x4 x7 = 0.
 *
 * Only variables can be complementary, hence the slacks x5, x6 and x7. The optimum is 17, at x0 = 1 and x1 = 0.
 * It is solved by callbacks, or, given the argument "reverse", by reverse communication. */
#include <stdio.h>
#include <string.h>

#include "knitro.h"

enum { N = 8, M = 4, NNZ_J = 14, NNZ_H = 2, PAIRS = 3 };

static const int JAC_ROWS[NNZ_J] = {0, 0, 0, 0, 0, 1, 1, 1, 2, 2, 2, 3, 3, 3};
static const int JAC_COLUMNS[NNZ_J] = {0, 1, 2, 3, 4, 0, 1, 5, 0, 1, 6, 0, 1, 7};
static const double JAC_VALUES[NNZ_J] = {-1.5, 2, 1, -0.5, 1, 3, -1, -1, -1, 0.5, -1, -1, -1, -1};

static int load_problem(KTR_context_ptr kc) {
    const double x_lower[N] = {0}, x_start[N] = {0}, right_sides[M] = {2, 3, -4, -7};
    const int c_type[M] = {KTR_CONTYPE_LINEAR, KTR_CONTYPE_LINEAR, KTR_CONTYPE_LINEAR, KTR_CONTYPE_LINEAR};
    const int diagonal[NNZ_H] = {0, 1}, multipliers[PAIRS] = {2, 3, 4}, slacks[PAIRS] = {5, 6, 7};
    int status = KTR_init_problem(kc, N, KTR_OBJGOAL_MINIMIZE, KTR_OBJTYPE_QUADRATIC, x_lower, NULL,
                                  M, c_type, right_sides, right_sides, NNZ_J, JAC_COLUMNS, JAC_ROWS,
                                  NNZ_H, diagonal, diagonal, x_start, NULL);
    return status ? status : KTR_addcompcons(kc, PAIRS, multipliers, slacks);
}

static int evaluate(int request, int n, int m, int nnzJ, int nnzH, const double *x, const double *lambda, double *obj,
                    double *c, double *objGrad, double *jac, double *hess, double *hessVector, void *userParams) {
    (void)nnzH, (void)lambda, (void)hessVector, (void)userParams;
    if (request == KTR_RC_EVALFC) {
        *obj = (x[0] - 5) * (x[0] - 5) + (2 * x[1] + 1) * (2 * x[1] + 1);
        memset(c, 0, m * sizeof *c);
        for (int k = 0; k < nnzJ; k++) c[JAC_ROWS[k]] += JAC_VALUES[k] * x[JAC_COLUMNS[k]];
    } else if (request == KTR_RC_EVALGA) {
        memset(objGrad, 0, n * sizeof *objGrad);
        objGrad[0] = 2 * (x[0] - 5);
        objGrad[1] = 4 * (2 * x[1] + 1);
        memcpy(jac, JAC_VALUES, sizeof JAC_VALUES);
    } else if (request == KTR_RC_EVALH) {
        hess[0] = 2;
        hess[1] = 8;
    }
    return 0;
}

int main(int argc, char **argv) {
    const int reverse = argc > 1 && !strcmp(argv[1], "reverse");
    double x[N], lambda[M + N], obj, c[M], objGrad[N], jac[NNZ_J], hess[NNZ_H];
    KTR_context_ptr kc = KTR_new();
    if (!kc || load_problem(kc)) return 1;
    if (!reverse) {
        KTR_set_func_callback(kc, evaluate);
        KTR_set_grad_callback(kc, evaluate);
        KTR_set_hess_callback(kc, evaluate);
    }

    /* With callbacks set, the first call returns the final status. */
    int status;
    while ((status = KTR_solve(kc, x, lambda, 0, &obj, c, objGrad, jac, hess, NULL, NULL)) > 0)
        evaluate(status, N, M, NNZ_J, NNZ_H, x, lambda, &obj, c, objGrad, jac, hess, NULL, NULL);

    printf("status %d\nobjective %.9f\nx", status, obj);
    for (int j = 0; j < N; j++) printf(" %.6f", x[j]);
    printf("\n");
    KTR_free(&kc);
    return status != KTR_RC_OPTIMAL;
}
