// Hock and Schittkowski's problem 15, whose minimum is 306.5 at (0.5, 2):
//     minimise 100 (x1 - x0^2)^2 + (1 - x0)^2   subject to   x0 x1 >= 1,  x0 + x1^2 >= 0,  x0 <= 0.5
#include <iostream>

#include "solver.hpp"

class Hs15 : public Problem {
public:
    Hs15() {
        variables = {{-KTR_INFBOUND, 0.5, 0.4}, {-KTR_INFBOUND, KTR_INFBOUND, 3}};
        constraints = {{1, KTR_INFBOUND, KTR_CONTYPE_QUADRATIC}, {0, KTR_INFBOUND, KTR_CONTYPE_QUADRATIC}};
        jacobianPattern = {{0, 0}, {0, 1}, {1, 0}, {1, 1}};
        hessianPattern = {{0, 0}, {0, 1}, {1, 1}};
    }

    double values(const double *x, double *c) override {
        const double valley = x[1] - x[0] * x[0];
        c[0] = x[0] * x[1];
        c[1] = x[0] + x[1] * x[1];
        return 100 * valley * valley + (1 - x[0]) * (1 - x[0]);
    }

    void gradients(const double *x, double *objGrad, double *jac) override {
        const double valley = x[1] - x[0] * x[0];
        objGrad[0] = -400 * x[0] * valley - 2 * (1 - x[0]);
        objGrad[1] = 200 * valley;
        jac[0] = x[1];
        jac[1] = x[0];
        jac[2] = 1;
        jac[3] = 2 * x[1];
    }

    void hessian(const double *x, const double *lambda, double *hess) override {
        hess[0] = 1200 * x[0] * x[0] - 400 * x[1] + 2;
        hess[1] = -400 * x[0] + lambda[0];
        hess[2] = 200 + 2 * lambda[1];
    }
};

int main() {
    Hs15 problem;
    Solver solver(problem);
    solver.checkDerivatives(1e-6);
    solver.set("opttol", "1e-8");
    const Solution found = solver.solve();
    std::cout << std::fixed << "status " << found.status << "\nobjective " << found.objective << "\nx " << found.x[0]
              << ' ' << found.x[1] << std::endl;
    return found.status != KTR_RC_OPTIMAL;
}
