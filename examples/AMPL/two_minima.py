"""The model of two_minima.mod in Pyomo. knitroampl must be on the PATH."""

import pyomo.environ as pyo

model = pyo.ConcreteModel("two_minima")
model.x = x = pyo.Var([1, 2, 3], bounds=(0, None), initialize=2)
model.cost = pyo.Objective(expr=1000 - x[1] ** 2 - 2 * x[2] ** 2 - x[3] ** 2 - x[1] * x[2] - x[1] * x[3])
model.plane = pyo.Constraint(expr=8 * x[1] + 14 * x[2] + 7 * x[3] == 56)
model.sphere = pyo.Constraint(expr=sum(x[j] ** 2 for j in x) >= 25)
model.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)

results = pyo.SolverFactory("knitroampl").solve(model, options={"ms_enable": 1, "ms_maxsolves": 10})
print("status", results.solver.id)
print("objective", pyo.value(model.cost))
print("x", *(x[j].value for j in x))
print("dual", model.dual[model.plane])
