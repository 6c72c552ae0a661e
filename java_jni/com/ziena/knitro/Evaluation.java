package com.ziena.knitro;

/**
 * The arguments of a {@link Callback}: a point, and the values there. The three evaluation callbacks share one
 * instance, whose arrays keep their contents from request to request. Copy whatever must outlive the call.
 */
public final class Evaluation {
    /** The point: n entries. */
    public final double[] x;
    /** The multipliers: m for the constraints, then n for the bounds. */
    public final double[] lambda;
    /** The objective, in its one entry; to be set on {@code KTR_RC_EVALFC}. */
    public final double[] obj = new double[1];
    /** The constraints; to be set on {@code KTR_RC_EVALFC}. */
    public final double[] c;
    /** The objective's gradient; to be set on {@code KTR_RC_EVALGA}. */
    public final double[] objGrad;
    /** The Jacobian's entries; to be set on {@code KTR_RC_EVALGA}. */
    public final double[] jac;
    /** The Hessian's entries; to be set on {@code KTR_RC_EVALH}. */
    public final double[] hess;
    /** The vector to multiply by the Hessian, in place, on {@code KTR_RC_EVALHV}. */
    public final double[] hessVector;

    Evaluation(Sizes sizes) {
        x = new double[sizes.n];
        lambda = new double[sizes.m + sizes.n];
        c = new double[sizes.m];
        objGrad = new double[sizes.n];
        jac = new double[sizes.nnzJ];
        hess = new double[sizes.nnzH];
        hessVector = new double[sizes.n];
    }
}
