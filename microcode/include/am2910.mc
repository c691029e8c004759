; The sixteen instructions of the Am2910 microprogram controller.
;
; Name the field on its I3..I0 pins with `.kind`, and the one on its D pins with `.next`. Whether a
; test passes is up to your own fields for CC and CCEN, so the unconditional keywords are yours to
; declare. If a field `always` forces a pass:
;
;   .keyword GOTO   = 3,  target:          always
;   .keyword CALL   = 1,  target, follows: always
;   .keyword RETURN = 10:                  always

.ifndef AM2910
.const AM2910 = 1

.keyword JZ   = 0,  to 0                    ; clear the stack, and start again
.keyword CJS  = 1,  target, follows         ; call, if the test passes
.keyword JMAP = 2,  dispatches              ; go where the mapping PROM says
.keyword CJP  = 3,  target, follows         ; jump, if the test passes
.keyword PUSH = 4,  operand, follows        ; push the next address; load the counter if the test passes
.keyword JSRP = 5,  target, follows         ; call the target, or on a failed test the register's address
.keyword CJV  = 6,  dispatches, follows     ; go to the vector, if the test passes
.keyword JRP  = 7,  target                  ; jump to the target, or on a failed test the register's address
.keyword RFCT = 8,  follows                 ; count down, and repeat from the stack until the counter is 0
.keyword RPCT = 9,  target, follows         ; count down, and repeat from the target until the counter is 0
.keyword CRTN = 10, follows                 ; return, if the test passes
.keyword CJPP = 11, target, follows         ; jump and pop, if the test passes
.keyword LDCT = 12, operand, follows        ; load the counter with a count or an address
.keyword LOOP = 13, follows                 ; repeat from the stack until the test passes
.keyword CONT = 14, follows                 ; go on
.keyword TWB  = 15, target, follows         ; repeat from the stack until the test passes; jump if the counter runs out

.keyword NEXT = 14, follows                 ; so a word with no sequencing is CONT
.endif
