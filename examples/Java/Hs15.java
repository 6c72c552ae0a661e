import com.ziena.knitro.KnitroJava;

/**
 * Hock and Schittkowski's problem 15 by reverse communication. The minimum is 306.5 at (0.5, 2).
 *
 * <pre>{@code minimise 100 (x1 - x0^2)^2 + (1 - x0)^2   subject to   x0 x1 >= 1,  x0 + x1^2 >= 0,  x0 <= 0.5}</pre>
 */
public class Hs15 {
    public static void main(String[] arguments) throws Exception {
        final double none = KnitroJava.KTR_INFBOUND;
        final int quadratic = KnitroJava.KTR_CONTYPE_QUADRATIC;
        try (KnitroJava solver = new KnitroJava()) {
            boolean ready = solver.setDoubleParamByName("opttol", 1e-8) && solver.initProblem(
                    2, KnitroJava.KTR_OBJGOAL_MINIMIZE, KnitroJava.KTR_OBJTYPE_GENERAL,
                    new double[] {-none, -none}, new double[] {0.5, none},
                    2, new int[] {quadratic, quadratic}, new double[] {1, 0}, new double[] {none, none},
                    4, new int[] {0, 1, 0, 1}, new int[] {0, 0, 1, 1},
                    3, new int[] {0, 0, 1}, new int[] {0, 1, 1},
                    new double[] {0.4, 3}, null);
            if (!ready) throw new IllegalStateException("status " + solver.getKnitroStatusCode());

            double[] obj = new double[1], c = new double[2], objGrad = new double[2];
            double[] jac = new double[4], hess = new double[3];
            int status;
            while ((status = solver.solve(0, obj, c, objGrad, jac, hess)) > 0) {
                double[] x = solver.getCurrentX();
                double valley = x[1] - x[0] * x[0];
                if (status == KnitroJava.KTR_RC_EVALFC) {
                    obj[0] = 100 * valley * valley + (1 - x[0]) * (1 - x[0]);
                    c = new double[] {x[0] * x[1], x[0] + x[1] * x[1]};
                } else if (status == KnitroJava.KTR_RC_EVALGA) {
                    objGrad = new double[] {-400 * x[0] * valley - 2 * (1 - x[0]), 200 * valley};
                    jac = new double[] {x[1], x[0], 1, 2 * x[1]};
                } else if (status == KnitroJava.KTR_RC_EVALH) {
                    double[] lambda = solver.getCurrentLambda();
                    hess[0] = 1200 * x[0] * x[0] - 400 * x[1] + 2;
                    hess[1] = -400 * x[0] + lambda[0];
                    hess[2] = 200 + 2 * lambda[1];
                }
            }
            double[] x = solver.getCurrentX();
            System.out.println("status " + status + "\nobjective " + obj[0] + "\nx " + x[0] + " " + x[1]);
        }
    }
}
