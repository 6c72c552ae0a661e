/* HS15 by reverse communication: KTR_solve returns whenever it needs a value. An argument names an option file. */
#include "hs15.h"

int main(int argc, char **argv) {
    double x[N] = {0}, lambda[M + N] = {0}, objective = 0;
    double c[M] = {0}, gradient[N], jacobian[JACOBIAN_SIZE], hessian[HESSIAN_SIZE] = {0};
    int status;
    KTR_context_ptr kc = KTR_new();
    if (!kc) return 1;

    status = argc > 1 ? KTR_load_param_file(kc, argv[1]) : 0;
    if (status == 0) status = load_problem(kc);
    if (status == 0) {
        /* The fourth argument would be 1 after a request for a point where the model is undefined. */
        while ((status = KTR_solve(kc, x, lambda, 0, &objective, c, gradient, jacobian, hessian, NULL, NULL)) > 0) {
            if (status == KTR_RC_EVALFC) values(x, &objective, c);
            if (status == KTR_RC_EVALGA) gradients(x, gradient, jacobian);
            if (status == KTR_RC_EVALH) lagrangian_hessian(x, lambda, hessian);
        }
    }

    print_result(status, objective, x, lambda);
    KTR_free(&kc);
    return status != KTR_RC_OPTIMAL;
}
