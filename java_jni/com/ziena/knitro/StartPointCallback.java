package com.ziena.knitro;

/** Chooses where one solve of a multi-start begins. */
@FunctionalInterface
public interface StartPointCallback {
    /**
     * May overwrite the start that the solver proposes.
     *
     * @param solveNumber which solve is about to begin
     * @param xLoBnds the variables' lower bounds
     * @param xUpBnds the variables' upper bounds
     * @param x the proposed point
     * @param lambda the proposed multipliers
     * @return 0, or {@code KTR_RC_USER_TERMINATION} to stop
     */
    int call(int solveNumber, double[] xLoBnds, double[] xUpBnds, double[] x, double[] lambda);
}
