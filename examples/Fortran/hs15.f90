! The Fortran 2003 module, reverse communication, indices from 1.
! Hock and Schittkowski's problem 15, whose minimum is 306.5 at (0.5, 2):
!     minimise 100 (x2 - x1**2)**2 + (1 - x1)**2   subject to   x1 x2 >= 1,  x1 + x2**2 >= 0,  x1 <= 0.5
program hs15
  use knitro
  implicit none
  type(ktr_context) :: kc
  double precision :: x(2), lambda(4), obj, c(2), gradient(2), jacobian(4), hessian(3), unused(0)
  integer :: status

  if (ktr_new(kc, one_based=.true.) /= 0) stop 1
  if (ktr_set_char_param_by_name(kc, 'opttol', '1e-8') /= 0) stop 1
  if (ktr_init_problem(kc, KTR_OBJGOAL_MINIMIZE, KTR_OBJTYPE_GENERAL, &
                       xLoBnds=[-KTR_INFBOUND, -KTR_INFBOUND], xUpBnds=[0.5d0, KTR_INFBOUND], &
                       cType=[KTR_CONTYPE_QUADRATIC, KTR_CONTYPE_QUADRATIC], &
                       cLoBnds=[1d0, 0d0], cUpBnds=[KTR_INFBOUND, KTR_INFBOUND], &
                       jacIndexVars=[1, 2, 1, 2], jacIndexCons=[1, 1, 2, 2], &
                       hessIndexRows=[1, 1, 2], hessIndexCols=[1, 2, 2], xInitial=[0.4d0, 3d0]) /= 0) stop 1
  do
    status = ktr_solve(kc, x, lambda, 0, obj, c, gradient, jacobian, hessian, unused)
    select case (status)
    case (KTR_RC_EVALFC)
      obj = 100*(x(2) - x(1)**2)**2 + (1 - x(1))**2
      c = [x(1)*x(2), x(1) + x(2)**2]
    case (KTR_RC_EVALGA)
      gradient = [-400*x(1)*(x(2) - x(1)**2) - 2*(1 - x(1)), 200*(x(2) - x(1)**2)]
      jacobian = [x(2), x(1), 1d0, 2*x(2)]
    case (KTR_RC_EVALH)
      hessian = [1200*x(1)**2 - 400*x(2) + 2, -400*x(1) + lambda(1), 200 + 2*lambda(2)]
    case default
      exit
    end select
  end do

  print '(a, i0 / a, f0.8 / a, 2f10.6)', 'status ', status, 'objective ', obj, 'x', x
  if (ktr_free(kc) /= 0) stop 1
  if (status /= KTR_RC_OPTIMAL) stop 1
end program
