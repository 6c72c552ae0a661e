/* HS15 by callbacks: the library calls the program whenever it needs a value. An argument names an option file. */
#include "hs15.h"

static int evaluate(int request, int n, int m, int jacobian_size, int hessian_size, const double *x,
                    const double *lambda, double *objective, double *c, double *gradient, double *jacobian,
                    double *hessian, double *vector, void *user) {
    (void)n, (void)m, (void)jacobian_size, (void)hessian_size, (void)vector, (void)user;
    switch (request) {
    case KTR_RC_EVALFC: values(x, objective, c); return 0;
    case KTR_RC_EVALGA: gradients(x, gradient, jacobian); return 0;
    case KTR_RC_EVALH: lagrangian_hessian(x, lambda, hessian); return 0;
    default: return KTR_RC_CALLBACK_ERR;
    }
}

int main(int argc, char **argv) {
    double x[N] = {0}, lambda[M + N] = {0}, objective = 0;
    int status;
    KTR_context_ptr kc = KTR_new();
    if (!kc) return 1;

    KTR_set_func_callback(kc, evaluate);
    KTR_set_grad_callback(kc, evaluate);
    KTR_set_hess_callback(kc, evaluate);
    status = argc > 1 ? KTR_load_param_file(kc, argv[1]) : 0;
    if (status == 0) status = load_problem(kc);
    if (status == 0) status = KTR_solve(kc, x, lambda, 0, &objective, NULL, NULL, NULL, NULL, NULL, NULL);

    print_result(status, objective, x, lambda);
    KTR_free(&kc);
    return status != KTR_RC_OPTIMAL;
}
