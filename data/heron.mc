; The microprogram of Heron, an 8-bit accumulator machine whose sequencer is an Am2910.
;
; In one cycle the ALU combines `a` and `b` into `dest`, and `test` looks at the result. An
; instruction is an opcode and an operand. A mapping PROM turns the opcode into an address.

.include "am2910.mc"
.store 64

.field d, 7:0                       ; the Am2910's D pins, and a number for the ALU
.field op, 11:8
.next d
.kind op
.field always, 12                   ; CCEN: the test passes whatever it finds
.field test, 14:13
.values test, zero, nonzero, minus, plus
.field a, 17:15
.field b, 20:18
.field dest, 23:21
.for f in a, b, dest
.values f, none, acc, pc, operand, tmp, ir, memory, number      ; `memory` is the byte at the operand
.endfor
.field subtract, 24
.signals 26, halt, read_program     ; with `read_program`, `memory` is the byte at PC
.lanes 16

.keyword GOTO   = 3,  target:          always
.keyword CALL   = 1,  target, follows: always
.keyword RETURN = 10:                  always
.assert dest != number && a != number, "only `b` can be the number in `d`"

.macro copy(to, from)   dest = to, a = from
.macro add(to, x, y)    dest = to, a = x, b = y

.reset fetch                        ; so JZ ends an instruction
.fill halt, GOTO stop

fetch:      copy(ir, memory), read_program, CALL advance
            copy(operand, memory), read_program, CALL advance
            JMAP
advance:    add(pc, pc, number), d = 1, RETURN

stop:       halt, GOTO stop
set:        copy(acc, operand), JZ
load:       copy(acc, memory), JZ
store:      copy(memory, acc), JZ
plus:       add(acc, acc, memory), JZ
minus:      add(acc, acc, memory), subtract, JZ
if_nonzero: a = acc, test = zero, CJP fetch
            copy(pc, operand), JZ

times_16:   LDCT 3                              ; a loop runs once more than its count
double:     add(acc, acc, acc), RPCT double
            JZ

times:      copy(tmp, acc)                      ; shift and add, from the top bit of TMP down
            copy(acc, none), always, PUSH 7
            add(acc, acc, acc)
            a = tmp, test = minus, CJS add_once
            add(tmp, tmp, tmp), RFCT
            JZ
add_once:   add(acc, acc, memory), RETURN

normalize:  always, PUSH 7                      ; shift left until the top bit is 1, if any is
            copy(tmp, acc)
            add(acc, acc, acc)
            a = tmp, test = minus, TWB fetch
            copy(acc, tmp), JZ

.rom map
.address opcode, 3:0
.field entry, 5:0
.fill stop
1: set
2: load
3: store
4: plus
5: minus
6: if_nonzero
7: times_16
8: times
9: normalize
.endrom
