"""Options of other releases that are not implemented. Programs often stop when a setter fails, so they are accepted."""

from openktr._options.declaration import unimplemented


class LaterOptions:
    """Accepted without effect"""

    bar_directinterval = unimplemented(1058, 10)
    bar_refinement = unimplemented(1079, 0, "no yes")
    bar_relaxcons = unimplemented(1077, 2, "none eqs ineqs all")
    bar_switchrule = unimplemented(1061, 0, "auto never level1 level2")
    linsolver = unimplemented(1057, 0, "auto internal hybrid qr ma27 ma57 mklpardiso")
    linsolver_inexact = unimplemented(1083, 0, "no yes")
    linsolver_inexacttol = unimplemented(1084, 0.0)
    linsolver_ooc = unimplemented(1076, 0, "no maybe yes")
    ma_maxtime_cpu = unimplemented(1064, 1e8)
    ma_maxtime_real = unimplemented(1065, 1e8)
    ma_outsub = unimplemented(1067, 0, "none yes")
    ma_terminate = unimplemented(1063, 1, "all optimal feasible any")
    mip_heuristic_maxtime_cpu = unimplemented(2024, 1e8)
    mip_heuristic_maxtime_real = unimplemented(2025, 1e8)
    ms_deterministic = unimplemented(1078, 1, "no yes")
    ms_outsub = unimplemented(1068, 0, "none yes")
    par_blasnumthreads = unimplemented(3003, 1)
    par_concurrent_evals = unimplemented(3002, 1, "no yes")
    par_lsnumthreads = unimplemented(3004, 1)
    precond = unimplemented(1041, 0, "none chol")
    presolve = unimplemented(1059, 1, "none basic advanced")
    presolve_tol = unimplemented(1060, 1e-6)
    shiftinit = unimplemented(1018, 1, "no yes")
    tuner = unimplemented(1070, 0, "off on")
    tuner_maxtime_cpu = unimplemented(1072, 1e8)
    tuner_maxtime_real = unimplemented(1073, 1e8)
    tuner_optionsfile = unimplemented(1071, "")
    tuner_outsub = unimplemented(1074, 0, "none summary all")
    tuner_terminate = unimplemented(1075, 0, "all optimal feasible any")
    xpresslibname = unimplemented(1069, "")
