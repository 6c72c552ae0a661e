"""Multi-start on a process pool, or with `--dask` on a local Dask cluster. The local minima are 951 and 936."""

import sys
from concurrent.futures import ProcessPoolExecutor

import openktr


# A process pool needs functions that pickle, so these are not lambdas.
def objective(x):
    return 1000 - x[0] ** 2 - 2 * x[1] ** 2 - x[2] ** 2 - x[0] * x[1] - x[0] * x[2]


def squared_norm(x):
    return x @ x


def search(executor):
    problem = openktr.Problem(
        objective,
        x0=[6.9, 0.01, 0.01],
        lower=0,
        constraints=[openktr.LinearConstraints([8, 14, 7], 56, 56), openktr.Constraints(squared_norm, lower=25)],
    )
    one = openktr.solve(problem, outlev=0)
    many = openktr.solve(problem, ms_enable=1, ms_maxsolves=12, ms_maxbndrange=20, executor=executor)
    print(f"one start: {one.objective:.1f}, best of many: {many.objective:.1f}")


if __name__ == "__main__":
    if "--dask" in sys.argv:
        from dask.distributed import Client

        with Client(n_workers=2, dashboard_address=None) as client:
            search(client.get_executor())
    else:
        with ProcessPoolExecutor(2) as pool:
            search(pool)
