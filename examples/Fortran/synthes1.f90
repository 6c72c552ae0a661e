! A mixed-integer nonlinear problem: Duran and Grossmann's process synthesis problem synthes1.
!
! With u = log(x2 + 1) and v = log(x1 - x2 + 1), and x4, x5, x6 binary:
!
!     minimise    10 + 10 x1 - 7 x3 + 5 x4 + 6 x5 + 8 x6 - 18 u - 19.2 v
!     subject to  0.8 u + 0.96 v - 0.8 x3 >= 0,   u + 1.2 v - x3 - 2 x6 >= -2,
!                 x2 <= x1,   x2 <= 2 x4,   x1 - x2 <= 2 x5,   x4 + x5 <= 1,
!                 0 <= x1, x2 <= 2,   0 <= x3 <= 1.
!
! The optimum is 6.009759 at (1.300976, 0, 1, 0, 1, 0). It is solved by callbacks, or, given the argument "reverse",
! by reverse communication.
module synthes1_model
  use, intrinsic :: iso_c_binding
  use knitro
  implicit none

contains

  integer function load_problem(kc) result(status)
    type(ktr_context), intent(inout) :: kc
    double precision, parameter :: none = KTR_INFBOUND
    status = ktr_mip_init_problem(kc, KTR_OBJGOAL_MINIMIZE, KTR_OBJTYPE_GENERAL, KTR_FNTYPE_CONVEX, &
      xType=[spread(KTR_VARTYPE_CONTINUOUS, 1, 3), spread(KTR_VARTYPE_BINARY, 1, 3)], &
      xLoBnds=spread(0d0, 1, 6), xUpBnds=[2d0, 2d0, 1d0, 1d0, 1d0, 1d0], &
      cType=[spread(KTR_CONTYPE_GENERAL, 1, 2), spread(KTR_CONTYPE_LINEAR, 1, 4)], &
      cFnType=spread(KTR_FNTYPE_CONVEX, 1, 6), &
      cLoBnds=[0d0, -2d0, -none, -none, -none, -none], cUpBnds=[none, none, 0d0, 0d0, 0d0, 1d0], &
      jacIndexCons=[1, 1, 1, 2, 2, 2, 2, 3, 3, 4, 4, 5, 5, 5, 6, 6], &
      jacIndexVars=[1, 2, 3, 1, 2, 3, 6, 1, 2, 2, 4, 1, 2, 5, 4, 5], &
      hessIndexRows=[1, 1, 2], hessIndexCols=[1, 2, 2])
  end function

  integer(c_int) function evaluate(request, n, m, nnzJ, nnzH, x, lambda, obj, c, objGrad, jac, hess, hessVector, &
                                   userParams) result(status) bind(c)
    integer(c_int), value :: request, n, m, nnzJ, nnzH
    real(c_double), intent(in) :: x(*), lambda(*)
    real(c_double) :: obj, c(*), objGrad(*), jac(*), hess(*), hessVector(*)
    type(c_ptr), value :: userParams
    real(c_double) :: p, q, curvature_u, curvature_v

    p = x(2) + 1
    q = x(1) - x(2) + 1
    status = KTR_RC_EVAL_ERR ! the solver will try a shorter step
    if (p <= 0 .or. q <= 0) return
    status = 0
    select case (request)
    case (KTR_RC_EVALFC)
      obj = 10 + 10*x(1) - 7*x(3) + 5*x(4) + 6*x(5) + 8*x(6) - 18*log(p) - 19.2d0*log(q)
      c(:m) = [0.8d0*log(p) + 0.96d0*log(q) - 0.8d0*x(3), log(p) + 1.2d0*log(q) - x(3) - 2*x(6), &
               x(2) - x(1), x(2) - 2*x(4), x(1) - x(2) - 2*x(5), x(4) + x(5)]
    case (KTR_RC_EVALGA)
      objGrad(:n) = [10 - 19.2d0/q, 19.2d0/q - 18/p, -7d0, 5d0, 6d0, 8d0]
      jac(:nnzJ) = [0.96d0/q, 0.8d0/p - 0.96d0/q, -0.8d0, 1.2d0/q, 1/p - 1.2d0/q, -1d0, -2d0, &
                    -1d0, 1d0, 1d0, -2d0, 1d0, -1d0, -2d0, 1d0, 1d0]
    case (KTR_RC_EVALH)
      curvature_u = (18 - 0.8d0*lambda(1) - lambda(2))/p**2
      curvature_v = (19.2d0 - 0.96d0*lambda(1) - 1.2d0*lambda(2))/q**2
      hess(:nnzH) = [curvature_v, -curvature_v, curvature_u + curvature_v]
    end select
  end function

  integer function solve_by_callbacks(kc, x, lambda, obj) result(status)
    type(ktr_context), intent(in) :: kc
    double precision, intent(inout) :: x(:), lambda(:), obj
    status = ktr_set_func_callback(kc, evaluate)
    if (status == 0) status = ktr_set_grad_callback(kc, evaluate)
    if (status == 0) status = ktr_set_hess_callback(kc, evaluate)
    if (status == 0) status = ktr_mip_solve(kc, x, lambda, obj)
  end function

  integer function solve_by_requests(kc, x, lambda, obj) result(status)
    type(ktr_context), intent(in) :: kc
    double precision, intent(inout) :: x(:), lambda(:), obj
    double precision :: c(kc%m), objGrad(kc%n), jac(kc%nnzJ), hess(kc%nnzH), unused(0)
    integer :: evalStatus
    evalStatus = 0
    do
      status = ktr_mip_solve(kc, x, lambda, evalStatus, obj, c, objGrad, jac, hess, unused)
      if (status <= 0) exit
      evalStatus = evaluate(status, kc%n, kc%m, kc%nnzJ, kc%nnzH, x, lambda, obj, c, objGrad, jac, hess, unused, &
                            c_null_ptr)
    end do
  end function

end module

program synthes1
  use synthes1_model
  implicit none
  type(ktr_context) :: kc
  double precision :: x(6), lambda(12), obj
  character(10) :: mode
  integer :: status

  if (ktr_new(kc, one_based=.true.) /= 0) stop 1
  if (ktr_set_int_param(kc, KTR_PARAM_MIP_OUTINTERVAL, 1) /= 0) stop 1
  if (load_problem(kc) /= 0) stop 1
  call get_command_argument(1, mode)
  if (mode == 'reverse') then
    status = solve_by_requests(kc, x, lambda, obj)
  else
    status = solve_by_callbacks(kc, x, lambda, obj)
  end if

  print '(a, i0 / a, f0.9 / a, 6f10.6)', 'status ', status, 'objective ', obj, 'x', x
  print '(a, i0)', 'nodes ', ktr_get_mip_num_nodes(kc)
  if (ktr_free(kc) /= 0) stop 1
  if (status /= KTR_RC_OPTIMAL) stop 1
end program
