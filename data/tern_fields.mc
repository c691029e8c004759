; The microword of Tern, an 8-bit accumulator machine.
;
; In one cycle the ALU combines the registers `a` and `b` into `dest`. Then memory is read into MDR,
; or written from it, at MAR. Last the sequencer picks the next word: a branch puts the bits of
; `test` into the condition bits of `next`, and a CALL keeps one return address.

.store 128
.branch 2,  $08, $40
.branch 16, $3C, $40

.field next, 6:0
.field kind, 9:7
.next next
.kind kind, NEXT = 0, GOTO = 1, CALL = 2, RETURN = 3, BRANCH2 = 4, BRANCH16 = 5

.field test, 11:10
.values test, zero, carry, opcode   ; of this cycle's result, or the low four bits of IR

.field a, 14:12
.field b, 17:15
.field dest, 20:18
.values a,    none, acc, pc, mar, mdr, ir, tmp, imm
.values b,    none, acc, pc, mar, mdr, ir, tmp, imm
.values dest, none, acc, pc, mar, mdr, ir, tmp

.field alu, 23:21, add              ; `carry` is a borrow after sub, and the lost bit after shr
.values alu, add, sub, and, xor, shr

.field imm, 31:24
.field read, 32
.field write, 33
.field halt, 34
.field parity, 35
.parity parity, odd

.macro copy(to, from)        dest = to, a = from
.macro compute(to, x, op, y) dest = to, a = x, alu = op, b = y
.macro step(register)        compute(register, register, add, imm), imm = 1
