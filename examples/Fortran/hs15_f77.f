C     Fortran 77, reverse communication, indices from 0.
C     Hock and Schittkowski's problem 15: minimum 306.5 at (0.5, 2).
C       minimise 100 (X2 - X1**2)**2 + (1 - X1)**2
C       subject to X1 X2 >= 1, X1 + X2**2 >= 0, X1 <= 0.5
      PROGRAM HS15
      IMPLICIT NONE
      INCLUDE 'knitro.inc'
      INTEGER N, M, NNZJ, NNZH
      PARAMETER (N = 2, M = 2, NNZJ = 4, NNZH = 3)
      INTEGER CTYPE(M), JVAR(NNZJ), JCON(NNZJ), HROW(NNZH), HCOL(NNZH)
      INTEGER STATUS
      DOUBLE PRECISION XLO(N), XUP(N), CLO(M), CUP(M), X(N), LAMBDA(M+N)
      DOUBLE PRECISION OBJ, C(M), GRAD(N), JAC(NNZJ), HESS(NNZH), HV(N)
      DATA CTYPE /M*KTR_CONTYPE_QUADRATIC/
      DATA XUP /0.5D0, KTR_INFBOUND/, X /0.4D0, 3D0/
      DATA CLO /1D0, 0D0/, CUP /M*KTR_INFBOUND/
      DATA JCON /0, 0, 1, 1/, JVAR /0, 1, 0, 1/
      DATA HROW /0, 0, 1/, HCOL /0, 1, 1/
      XLO(1) = -KTR_INFBOUND
      XLO(2) = -KTR_INFBOUND

      CALL KTRF_OPEN_INSTANCE
      CALL KTRF_SET_DOUBLE_PARAM_BY_NAME('opttol', 1D-8)
      CALL KTRF_INIT_PROBLEM(N, KTR_OBJGOAL_MINIMIZE,
     &    KTR_OBJTYPE_GENERAL, XLO, XUP, M, CTYPE, CLO, CUP,
     &    NNZJ, JVAR, JCON, NNZH, HROW, HCOL, X)

   10 CALL KTRF_SOLVE(X, LAMBDA, 0, OBJ, C, GRAD, JAC, HESS, HV, STATUS)
      IF (STATUS .EQ. KTR_RC_EVALFC) THEN
        OBJ = 100*(X(2) - X(1)**2)**2 + (1 - X(1))**2
        C(1) = X(1)*X(2)
        C(2) = X(1) + X(2)**2
      ELSE IF (STATUS .EQ. KTR_RC_EVALGA) THEN
        GRAD(1) = -400*X(1)*(X(2) - X(1)**2) - 2*(1 - X(1))
        GRAD(2) = 200*(X(2) - X(1)**2)
        JAC(1) = X(2)
        JAC(2) = X(1)
        JAC(3) = 1
        JAC(4) = 2*X(2)
      ELSE IF (STATUS .EQ. KTR_RC_EVALH) THEN
        HESS(1) = 1200*X(1)**2 - 400*X(2) + 2
        HESS(2) = -400*X(1) + LAMBDA(1)
        HESS(3) = 200 + 2*LAMBDA(2)
      END IF
      IF (STATUS .GT. 0) GO TO 10

      CALL KTRF_CLOSE_INSTANCE
      WRITE (*, 20) STATUS, OBJ, X
   20 FORMAT ('status', I5 / 'objective', F14.8 / 'x', 2F10.6)
      IF (STATUS .NE. KTR_RC_OPTIMAL) STOP 1
      END
