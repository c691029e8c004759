; The microprogram of Tern. An instruction is two bytes: an opcode, and an operand.
;
;   0 halt        4 add [n]    8 multiply by [n]       12 shift right
;   1 load n      5 sub [n]    9 jump to n             13 complement
;   2 load [n]    6 and [n]   10 jump to n if zero     14 load [[n]]
;   3 store [n]   7 xor [n]   11 jump to n if minus    15 no operation

.include "tern_fields.mc"

.ifndef MULTIPLY                    ; -D MULTIPLY=0 leaves the multiplier out
.const MULTIPLY = 1
.endif

.reset fetch                        ; where the sequencer starts
.reserve $38, $3F                   ; room for patches
.fill halt, GOTO stop               ; a wild jump stops the machine

fetch:      copy(mar, pc), read
            step(pc)
            copy(ir, mdr)
            copy(mar, pc), read, GOTO decode
decode:     step(pc), test = opcode, BRANCH16 stop, load_byte, load, store, \
                plus, minus, both, differ, multiply, jump, if_zero, if_minus, \
                halve, invert, load_far, skip

; MDR holds an address. Replace it with the byte there.
operand:    copy(mar, mdr), read, RETURN

.macro arithmetic(operation)
            CALL operand
            compute(acc, acc, operation, mdr), GOTO fetch
.endm

stop:       halt, GOTO stop
load_byte:  copy(acc, mdr), GOTO fetch
load_far:   copy(mar, mdr), read, GOTO load
load:       CALL operand
            copy(acc, mdr), GOTO fetch
store:      copy(mar, mdr)
            copy(mdr, acc), write, GOTO fetch
plus:       arithmetic(add)
minus:      arithmetic(sub)
both:       arithmetic(and)
differ:     arithmetic(xor)
jump:       copy(pc, mdr), GOTO fetch
halve:      dest = acc, a = acc, alu = shr, GOTO fetch
invert:     compute(acc, acc, xor, imm), imm = -1, GOTO fetch
skip:       GOTO fetch

; Jumps if the bits of ACC under `mask` are all zero, or if they are not.
.macro jump_on(mask, when_zero)
            compute(none, acc, and, imm), imm = mask, test = zero, BRANCH2 @some, @none
  .if when_zero
@none:      copy(pc, mdr), GOTO fetch
@some:      GOTO fetch
  .else
@none:      GOTO fetch
@some:      copy(pc, mdr), GOTO fetch
  .endif
.endm

if_zero:    jump_on($FF, 1)
if_minus:   jump_on($80, 0)

.if MULTIPLY
; Shift and add: TMP has the bits that are left, and MDR doubles.
multiply:   copy(tmp, acc), CALL operand
            copy(acc, none)
next_bit:   dest = tmp, a = tmp, alu = shr, test = carry, BRANCH2 bit_clear, bit_set
bit_set:    compute(acc, acc, add, mdr), GOTO bit_clear
bit_clear:  compute(mdr, mdr, add, mdr)
            copy(none, tmp), test = zero, BRANCH2 more, done
more:       GOTO next_bit
done:       GOTO fetch
.else
multiply:   GOTO stop
.endif
