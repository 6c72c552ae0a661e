import static com.ziena.knitro.KnitroJava.*;

import com.ziena.knitro.Callback;
import com.ziena.knitro.KnitroJava;

/**
 * A mixed-integer nonlinear problem: Duran and Grossmann's process synthesis problem synthes1.
 *
 * <pre>{@code
 * With u = log(x1 + 1) and v = log(x0 - x1 + 1), and x3, x4, x5 binary:
 *     minimise    10 + 10 x0 - 7 x2 + 5 x3 + 6 x4 + 8 x5 - 18 u - 19.2 v
 *     subject to  0.8 u + 0.96 v - 0.8 x2 >= 0,   u + 1.2 v - x2 - 2 x5 >= -2,
 *                 x1 <= x0,   x1 <= 2 x3,   x0 - x1 <= 2 x4,   x3 + x4 <= 1,
 *                 0 <= x0, x1 <= 2,   0 <= x2 <= 1.
 * }</pre>
 *
 * The optimum is 6.009759 at (1.300976, 0, 1, 0, 1, 0). It is solved by callbacks, or, given the argument "reverse",
 * by reverse communication.
 */
public class Synthes1 {
    static final int N = 6, M = 6, NNZ_J = 16, NNZ_H = 3;

    static boolean loadProblem(KnitroJava solver) {
        final int real = KTR_VARTYPE_CONTINUOUS, binary = KTR_VARTYPE_BINARY, convex = KTR_FNTYPE_CONVEX;
        final int general = KTR_CONTYPE_GENERAL, linear = KTR_CONTYPE_LINEAR;
        final double none = KTR_INFBOUND;
        return solver.mipInitProblem(
                N, KTR_OBJGOAL_MINIMIZE, KTR_OBJTYPE_GENERAL, convex,
                new int[] {real, real, real, binary, binary, binary}, new double[N], new double[] {2, 2, 1, 1, 1, 1},
                M, new int[] {general, general, linear, linear, linear, linear},
                new int[] {convex, convex, convex, convex, convex, convex},
                new double[] {0, -2, -none, -none, -none, -none}, new double[] {none, none, 0, 0, 0, 1},
                NNZ_J, new int[] {0, 1, 2, 0, 1, 2, 5, 0, 1, 1, 3, 0, 1, 4, 3, 4},
                new int[] {0, 0, 0, 1, 1, 1, 1, 2, 2, 3, 3, 4, 4, 4, 5, 5},
                NNZ_H, new int[] {0, 0, 1}, new int[] {0, 1, 1}, null, null);
    }

    static int evaluate(int request, double[] x, double[] lambda, double[] obj, double[] c, double[] objGrad,
                        double[] jac, double[] hess) {
        double p = x[1] + 1, q = x[0] - x[1] + 1;
        if (p <= 0 || q <= 0) return KTR_RC_EVAL_ERR; // the solver will try a shorter step

        if (request == KTR_RC_EVALFC) {
            double u = Math.log(p), v = Math.log(q);
            obj[0] = 10 + 10 * x[0] - 7 * x[2] + 5 * x[3] + 6 * x[4] + 8 * x[5] - 18 * u - 19.2 * v;
            fill(c, 0.8 * u + 0.96 * v - 0.8 * x[2], u + 1.2 * v - x[2] - 2 * x[5],
                    x[1] - x[0], x[1] - 2 * x[3], x[0] - x[1] - 2 * x[4], x[3] + x[4]);
        } else if (request == KTR_RC_EVALGA) {
            fill(objGrad, 10 - 19.2 / q, 19.2 / q - 18 / p, -7, 5, 6, 8);
            fill(jac, 0.96 / q, 0.8 / p - 0.96 / q, -0.8, 1.2 / q, 1 / p - 1.2 / q, -1, -2,
                    -1, 1, 1, -2, 1, -1, -2, 1, 1);
        } else if (request == KTR_RC_EVALH) {
            double curvatureU = (18 - 0.8 * lambda[0] - lambda[1]) / (p * p);
            double curvatureV = (19.2 - 0.96 * lambda[0] - 1.2 * lambda[1]) / (q * q);
            fill(hess, curvatureV, -curvatureV, curvatureU + curvatureV);
        }
        return 0;
    }

    static void fill(double[] array, double... values) {
        System.arraycopy(values, 0, array, 0, values.length);
    }

    static int solveByCallbacks(KnitroJava solver) {
        Callback serve = (request, at) -> evaluate(request, at.x, at.lambda, at.obj, at.c, at.objGrad, at.jac, at.hess);
        solver.setFuncCallback(serve);
        solver.setGradCallback(serve);
        solver.setHessCallback(serve);
        return solver.mipSolve();
    }

    static int solveByRequests(KnitroJava solver) {
        double[] obj = new double[1], c = new double[M], objGrad = new double[N];
        double[] jac = new double[NNZ_J], hess = new double[NNZ_H];
        int status, evalStatus = 0;
        while ((status = solver.mipSolve(evalStatus, obj, c, objGrad, jac, hess)) > 0) {
            evalStatus = evaluate(status, solver.getCurrentX(), solver.getCurrentLambda(), obj, c, objGrad, jac, hess);
        }
        return status;
    }

    public static void main(String[] arguments) throws Exception {
        boolean reverse = arguments.length > 0 && arguments[0].equals("reverse");
        try (KnitroJava solver = new KnitroJava()) {
            if (!solver.setIntParam(KTR_PARAM_MIP_OUTINTERVAL, 1) || !loadProblem(solver)) {
                throw new IllegalStateException("status " + solver.getKnitroStatusCode());
            }
            int status = reverse ? solveByRequests(solver) : solveByCallbacks(solver);
            System.out.print("status " + status + "\nobjective " + solver.getMipIncumbentObj() + "\nx");
            for (double value : solver.getCurrentX()) System.out.print(" " + value);
            System.out.println("\nnodes " + solver.getMipNumNodes());
        }
    }
}
