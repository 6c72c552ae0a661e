! Contexts, and the conversions between Fortran's data and C's that the other modules share.
module knitro_contexts
  use, intrinsic :: iso_c_binding
  use, intrinsic :: iso_fortran_env, only: error_unit
  use knitro_c
  use knitro_constants, only: KTR_RC_BAD_KCPTR, KTR_RC_ILLEGAL_CALL
  implicit none
  private
  public :: ktr_context, ktr_new, ktr_new_puts, ktr_new_zlm, ktr_free, ktr_get_release, ktr_string
  public :: zlm_checkout_license, zlm_release_license
  public :: TEXT_SIZE, c_string, from_c, require, borrow

  integer(c_size_t), parameter :: TEXT_SIZE = 1024

  ! Read the components, but leave setting them to this module. Any number of contexts may be open at once.
  type :: ktr_context
    type(c_ptr) :: handle = c_null_ptr
    integer :: index_base = 0
    integer :: n = 0, m = 0, nnzJ = 0, nnzH = 0, pairs = 0
  end type

contains

  ! With one_based true, sparsity patterns and complementary pairs count variables and constraints from 1.
  integer function ktr_new(kc, one_based) result(status)
    type(ktr_context), intent(out) :: kc
    logical, intent(in), optional :: one_based
    status = adopt(kc, c_ktr_new(), one_based)
  end function

  integer function ktr_new_puts(kc, puts, userParams, one_based) result(status)
    type(ktr_context), intent(out) :: kc
    procedure(ktr_puts) :: puts
    type(c_ptr), intent(in) :: userParams
    logical, intent(in), optional :: one_based
    status = adopt(kc, c_ktr_new_puts(c_funloc(puts), userParams), one_based)
  end function

  integer function ktr_new_zlm(kc, puts, userParams, license, one_based) result(status)
    type(ktr_context), intent(out) :: kc
    procedure(ktr_puts) :: puts
    type(c_ptr), intent(in) :: userParams, license
    logical, intent(in), optional :: one_based
    status = adopt(kc, c_ktr_new_zlm(c_funloc(puts), userParams, license), one_based)
  end function

  integer function adopt(kc, handle, one_based) result(status)
    type(ktr_context), intent(inout) :: kc
    type(c_ptr), intent(in) :: handle
    logical, intent(in), optional :: one_based
    kc%handle = handle
    if (present(one_based)) kc%index_base = merge(1, 0, one_based)
    status = merge(0, KTR_RC_BAD_KCPTR, c_associated(handle))
  end function

  integer function ktr_free(kc) result(status)
    type(ktr_context), intent(inout) :: kc
    status = c_ktr_free(kc%handle)
    if (status == 0) kc = ktr_context(c_null_ptr)
  end function

  type(c_ptr) function zlm_checkout_license() result(license)
    license = c_zlm_checkout_license()
  end function

  integer function zlm_release_license(license) result(status)
    type(c_ptr), intent(in) :: license
    status = c_zlm_release_license(license)
  end function

  subroutine ktr_get_release(release)
    character(*), intent(out) :: release
    character(TEXT_SIZE, c_char) :: text
    text = c_null_char
    call c_ktr_get_release(len(text), text)
    release = from_c(text)
  end subroutine

  ! The text that a ktr_puts callback receives, as a Fortran string.
  function ktr_string(text) result(string)
    character(kind=c_char), intent(in) :: text(*)
    character(:), allocatable :: string
    integer :: length
    length = 0
    do while (text(length + 1) /= c_null_char)
      length = length + 1
    end do
    string = transfer(text(:length), repeat(' ', length))
  end function

  pure function c_string(text)
    character(*), intent(in) :: text
    character(len_trim(text) + 1, c_char) :: c_string
    c_string = trim(text) // c_null_char
  end function

  pure function from_c(text)
    character(*, c_char), intent(in) :: text
    character(index(text, c_null_char) - 1) :: from_c
    from_c = text(:len(from_c))
  end function

  ! Sets status, and says why, if an array is too short for the library to use.
  subroutine require(name, length, needed, status)
    character(*), intent(in) :: name
    integer, intent(in) :: length, needed
    integer, intent(inout) :: status
    if (length >= needed) return
    write (error_unit, '(3a, i0, a, i0, a)') 'knitro: ', name, ' has ', length, ' entries, but ', needed, ' are needed'
    status = KTR_RC_ILLEGAL_CALL
  end subroutine

  ! Gives the C address of a contiguous copy of an optional array, or NULL if it is absent.
  subroutine borrow(name, array, needed, copy, address, status)
    character(*), intent(in) :: name
    real(c_double), intent(in), optional :: array(:)
    integer, intent(in) :: needed
    real(c_double), allocatable, target, intent(out) :: copy(:)
    type(c_ptr), intent(out) :: address
    integer, intent(inout) :: status
    address = c_null_ptr
    if (.not. present(array)) return
    call require(name, size(array), needed, status)
    copy = array
    if (size(copy) > 0) address = c_loc(copy)
  end subroutine

end module
