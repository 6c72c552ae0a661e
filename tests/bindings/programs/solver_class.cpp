// The example's Solver on the nearest point to (1.4, 2.8), under each kind of restriction that Problem can state.
#include <iostream>

#include "solver.hpp"

struct Nearest : Problem {
    bool broken = false;

    Nearest() {
        variables = {{0, 10, 0.1}, {0, 10, 3}};
        hessianPattern = {{0, 0}, {1, 1}};
    }

    double values(const double *x, double *) override {
        if (broken) throw std::runtime_error("out of coffee");
        return (x[0] - 1.4) * (x[0] - 1.4) + (x[1] - 2.8) * (x[1] - 2.8);
    }

    void gradients(const double *x, double *objGrad, double *) override {
        objGrad[0] = 2 * (x[0] - 1.4);
        objGrad[1] = 2 * (x[1] - 2.8);
    }

    void hessian(const double *, const double *, double *hess) override { hess[0] = hess[1] = 2; }
};

static void report(const char *name, const Solution &found) {
    std::cout << name << ' ' << found.status << ' ' << found.x[0] << ' ' << found.x[1] << std::endl;
}

int main() {
    Nearest problem;
    Solver solver(problem);
    solver.set("outlev", "0");
    problem.broken = true;
    try {
        solver.solve();
    } catch (const std::runtime_error &error) {
        std::cout << "caught: " << error.what() << std::endl;
    }
    problem.broken = false;
    report("continuous", solver.solve());
    problem.complements = {{0, 1}};
    report("paired", solver.solve());
    problem.complements.clear();
    problem.variables[0].type = problem.variables[1].type = KTR_VARTYPE_INTEGER;
    report("integer", solver.solve());
}
