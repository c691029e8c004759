; Blinks some lamps. Built with -D MORE, it has three more uses of macros.
.store 64
.field lamps, 7:0

.macro blink(pattern)
        lamps = pattern
@again: lamps = pattern + 1
        lamps = pattern + 2, GOTO @again
.endm

.macro pause(pattern)
        lamps = pattern, RETURN
.endm

.ifdef MORE
amber:  blink(50)
.endif
red:    blink(10)
.ifdef MORE
        blink(60)
.endif
green:  lamps = 1
        blink(20)
.ifdef MORE
idle:   pause(70)
.endif
        lamps = 2, RETURN
blue:   blink(30)
