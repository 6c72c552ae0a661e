C     A program as written for the original wrappers: five subroutines,
C     literal codes and no include file. It minimises
C     (X1 - 1.4)**2 + (X2 - 2.8)**2 subject to X1 + X2 <= 3.
      PROGRAM LEGACY
      IMPLICIT DOUBLE PRECISION (A-H, O-Z)
      DIMENSION XLO(2), XUP(2), X(2), DUAL(3), C(1), CLO(1), CUP(1)
      DIMENSION GRAD(2), AJAC(2), HESS(2), HV(2)
      DIMENSION ITYPE(1), JVAR(2), JCON(2)
      DATA XLO /2*0D0/, XUP /2*1D20/, X /2*1D0/, CLO /-1D20/, CUP /3D0/
      DATA ITYPE /1/, JVAR /0, 1/, JCON /0, 0/
      DATA AJAC /2*1D0/, HESS /2*2D0/
      CALL KTRF_OPEN_INSTANCE
      CALL KTRF_LOAD_PARAM_FILE
      CALL KTRF_INIT_PROBLEM(2, 0, 0, XLO, XUP, 1, ITYPE, CLO, CUP,
     &                       2, JVAR, JCON, 2, JVAR, JVAR, X)
   10 CALL KTRF_SOLVE(X, DUAL, 0, OBJ, C, GRAD, AJAC, HESS, HV, ISTAT)
      IF (ISTAT .EQ. 1) THEN
        OBJ = (X(1) - 1.4D0)**2 + (X(2) - 2.8D0)**2
        C(1) = X(1) + X(2)
        GRAD(1) = 2*(X(1) - 1.4D0)
        GRAD(2) = 2*(X(2) - 2.8D0)
      END IF
      IF (ISTAT .GT. 0) GO TO 10
      CALL KTRF_CLOSE_INSTANCE
      WRITE (*, '(A, I5)') 'status', ISTAT
      WRITE (*, '(A, 3F12.7)') 'point', X, DUAL(1)
      END
