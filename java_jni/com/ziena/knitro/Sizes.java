package com.ziena.knitro;

/** The dimensions of a problem, against which every array is checked. */
final class Sizes {
    static final Sizes NONE = new Sizes(0, 0, 0, 0);

    final int n;
    final int m;
    final int nnzJ;
    final int nnzH;

    Sizes(int n, int m, int nnzJ, int nnzH) {
        this.n = n;
        this.m = m;
        this.nnzJ = nnzJ;
        this.nnzH = nnzH;
    }

    void checkBounds(double[] xLoBnds, double[] xUpBnds) {
        Arguments.require("xLoBnds", xLoBnds, n);
        Arguments.require("xUpBnds", xUpBnds, n);
    }

    void checkConstraints(int[] cType, double[] cLoBnds, double[] cUpBnds) {
        Arguments.require("cType", cType, m);
        Arguments.require("cLoBnds", cLoBnds, m);
        Arguments.require("cUpBnds", cUpBnds, m);
    }

    void checkPatterns(int[] jacIndexVars, int[] jacIndexCons, int[] hessIndexRows, int[] hessIndexCols) {
        Arguments.require("jacIndexVars", jacIndexVars, nnzJ);
        Arguments.require("jacIndexCons", jacIndexCons, nnzJ);
        Arguments.require("hessIndexRows", hessIndexRows, nnzH);
        Arguments.require("hessIndexCols", hessIndexCols, nnzH);
    }

    void checkStart(double[] xInitial, double[] lambdaInitial) {
        Arguments.allow("xInitial", xInitial, n);
        Arguments.allow("lambdaInitial", lambdaInitial, (long) m + n);
    }

    void checkFirstOrder(double[] c, double[] objGrad, double[] jac) {
        Arguments.require("c", c, m);
        Arguments.require("objGrad", objGrad, n);
        Arguments.require("jac", jac, nnzJ);
    }
}
