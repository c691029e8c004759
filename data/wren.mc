; The control ROM of Wren, a breadboard computer with one 8-bit bus and four registers.
;
; The ROM's address is the flags, the opcode and the step counter. Three 28C64 chips hold the same
; image, and each has its pins A12 and A11 wired to choose its byte of the control word.

.step    step,   2:0
.address opcode, 8:3
.address low,    4:3                ; the opcode's low bits name a register,
.address middle, 6:5                ; and those above name another, or an operation
.address zero,   9
.address carry,  10
.values opcode, HALT, JUMP, JUMP_ZERO, JUMP_CARRY
.lanes 8
.select 11

.signals 18, halt, done, pc_out, pc_in, pc_count, mar_in, ram_out, ram_in, ir_in, \
             reg_out, reg_in, tmp_in, alu_out, flags_in, display_in
.field alu, 3:2                     ; register 0 with TMP
.values alu, add, sub, and, xor
.field reg, 1:0
.active_low done, pc_out, pc_in, mar_in, ram_out, ir_in, reg_out, reg_in, tmp_in, alu_out

.exclusive pc_out, ram_out, reg_out, alu_out
.assert !flags_in || alu_out, "the flags would be those of no result"

.macro from(r) reg = r, reg_out
.macro into(r) reg = r, reg_in
.macro next_byte pc_out, mar_in, pc_count

shared:     next_byte               ; every instruction starts with its fetch
            ram_out, ir_in

HALT:       halt
JUMP:       next_byte
            ram_out, pc_in, done
JUMP_ZERO:  next_byte
            done, if zero ram_out, pc_in
JUMP_CARRY: next_byte
            done, if carry ram_out, pc_in

0b0001xx:   next_byte               ; load a number
            ram_out, into(low), done
0b001xxx:   next_byte               ; load from an address, or store to it
            ram_out, mar_in
            done, if middle == 2 ram_out, into(low) else from(low), ram_in
0b01xxxx:   from(low), tmp_in       ; register 0 with a register
            alu = middle, alu_out, flags_in, into(0), done

.for r = 1 to 3                     ; copy register 0 to another, by way of the ALU
0b100000 + r:
            from(0), tmp_in
            alu = and, alu_out, into(r), done
.endfor

0b1100xx:   from(low), display_in, done
else:       halt                    ; no such instruction
