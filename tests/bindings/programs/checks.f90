! What the Fortran test programs share: assertions, and the problem
!     minimise (x1 - 1.4)**2 + (x2 - 2.8)**2   subject to   x1 + x2 <= 3,  0 <= x <= 10
! whose solution is (0.8, 2.2) with multiplier 1.2; (1, 2) in integers; and (0, 2.8) if x1 x2 = 0.
module checks
  implicit none
  double precision, parameter :: LOWER(2) = 0, UPPER(2) = 10, START(2) = [0.1d0, 2.5d0], BEST(2) = [0.8d0, 2.2d0]
  double precision, parameter :: ROW_LOWER(1) = -1d20, ROW_UPPER(1) = 3
  double precision :: gradient_error = 0
  integer :: notices = 0
  character(20000) :: log_text = ''

contains

  subroutine expect(condition, what)
    logical, intent(in) :: condition
    character(*), intent(in) :: what
    if (condition) return
    print *, 'failed: ', what
    error stop 1
  end subroutine

  logical function near(found, wanted)
    double precision, intent(in) :: found(:), wanted(:)
    near = all(abs(found - wanted) < 1d-4)
  end function

  subroutine serve(request, x, obj, c, gradient, jacobian, hessian, vector)
    integer, intent(in) :: request
    double precision :: x(2), obj, c(1), gradient(2), jacobian(2), hessian(*), vector(*)
    select case (request)
    case (1)
      obj = sum((x - [1.4d0, 2.8d0])**2)
      c = sum(x)
    case (2)
      gradient = 2*(x - [1.4d0, 2.8d0]) + [gradient_error, 0d0]
      jacobian = 1
    case (3)
      hessian(:2) = 2
    case (7)
      vector(:2) = 2*vector(:2)
    case default
      notices = notices + 1
    end select
  end subroutine

  subroutine keep(text)
    character(*), intent(in) :: text
    log_text = trim(log_text) // text
  end subroutine

end module
