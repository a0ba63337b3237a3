! Written by tauline's gosam.py. POWHEG compiles the sources of its provider and links no library for it, so
! this module opens tauline's library and hands each call on. Every argument, be it an address or the hidden
! length of a string, is one machine word, and no function has more than five.
module olp_module
   use, intrinsic :: iso_c_binding
   implicit none
   private

   character(kind=c_char, len=*), parameter :: library_path = &
@LIBRARY@
      c_null_char
   integer(c_int), parameter :: resolve_now = 2
   type(c_ptr), save :: library = c_null_ptr

   interface
      type(c_ptr) function dlopen(path, mode) bind(C)
         import
         character(kind=c_char), intent(in) :: path(*)
         integer(c_int), value :: mode
      end function
      type(c_funptr) function dlsym(handle, name) bind(C)
         import
         type(c_ptr), value :: handle
         character(kind=c_char), intent(in) :: name(*)
      end function
   end interface

   abstract interface
      subroutine blha_function(a, b, c, d, e) bind(C)
         import
         integer(c_intptr_t), value :: a, b, c, d, e
      end subroutine
   end interface

   public :: olp_start, olp_option, olp_setparameter, olp_printparameter
   public :: olp_evalsubprocess, olp_evalsubprocess2, olp_polvec, olp_finalize

contains

   subroutine hand_on(name, a, b, c, d, e)
      character(kind=c_char, len=*), intent(in) :: name
      integer(c_intptr_t), intent(in) :: a, b, c, d, e
      procedure(blha_function), pointer :: found
      if (.not. c_associated(library)) library = dlopen(library_path, resolve_now)
      if (.not. c_associated(library)) then
         write (0, '(3a)') "tauline: error: cannot open ", library_path(:len(library_path) - 1), &
            "; run gosam.py again"
         stop 2
      end if
      call c_f_procpointer(dlsym(library, name // c_null_char), found)
      call found(a, b, c, d, e)
   end subroutine

   subroutine olp_start(a, b, c, d, e) bind(C, name="olp_start_")
      integer(c_intptr_t), value :: a, b, c, d, e
      call hand_on("olp_start_", a, b, c, d, e)
   end subroutine

   subroutine olp_option(a, b, c, d, e) bind(C, name="olp_option_")
      integer(c_intptr_t), value :: a, b, c, d, e
      call hand_on("olp_option_", a, b, c, d, e)
   end subroutine

   subroutine olp_setparameter(a, b, c, d, e) bind(C, name="olp_setparameter_")
      integer(c_intptr_t), value :: a, b, c, d, e
      call hand_on("olp_setparameter_", a, b, c, d, e)
   end subroutine

   subroutine olp_printparameter(a, b, c, d, e) bind(C, name="olp_printparameter_")
      integer(c_intptr_t), value :: a, b, c, d, e
      call hand_on("olp_printparameter_", a, b, c, d, e)
   end subroutine

   subroutine olp_evalsubprocess(a, b, c, d, e) bind(C, name="olp_evalsubprocess_")
      integer(c_intptr_t), value :: a, b, c, d, e
      call hand_on("olp_evalsubprocess_", a, b, c, d, e)
   end subroutine

   subroutine olp_evalsubprocess2(a, b, c, d, e) bind(C, name="olp_evalsubprocess2_")
      integer(c_intptr_t), value :: a, b, c, d, e
      call hand_on("olp_evalsubprocess2_", a, b, c, d, e)
   end subroutine

   subroutine olp_polvec(a, b, c, d, e) bind(C, name="olp_polvec_")
      integer(c_intptr_t), value :: a, b, c, d, e
      call hand_on("olp_polvec_", a, b, c, d, e)
   end subroutine

   subroutine olp_finalize(a, b, c, d, e) bind(C, name="olp_finalize_")
      integer(c_intptr_t), value :: a, b, c, d, e
      call hand_on("olp_finalize_", a, b, c, d, e)
   end subroutine

end module olp_module
