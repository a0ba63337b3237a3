c Added by tauline's gosam.py. It stores the finite part where the
c integrand reads it. The order does not tell the model or the diagrams
c that were left out, so the first Borns are compared with MadGraph's.
      subroutine tauline_take_result(result,own_born)
      implicit none
      include 'orders.inc'
      double precision result(4),own_born
      double precision finite_parts(amp_split_size)
      common /to_amp_split_finite/finite_parts
      integer orders_to_amp_split_pos
      integer compared
      data compared /0/
      if (compared.lt.10) then
         compared=compared+1
         if (.not.abs(result(4)-own_born).le.1d-4*abs(own_born)) then
            write(0,'(a,es13.6,a,es13.6,a)')
     &           'tauline: error: the Born is',result(4),
     &           ', but MadGraph has',own_born,
     &           '; its model, orders or diagrams are not ours'
            stop 2
         endif
      endif
      finite_parts=0d0
      finite_parts(orders_to_amp_split_pos(nlo_orders))=result(3)
      end
