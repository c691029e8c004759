//! Runs the ROM of `data/tern.mc` on a model of Tern's sequencer and data path.

use crate::sandbox::Sandbox;

/// Runs until `halt`, and returns the accumulator.
fn run(rom: &[u64], memory: &mut [u8; 256]) -> u8 {
    const ACC: usize = 1;
    const MAR: usize = 3;
    const MDR: usize = 4;
    const IR: usize = 5;
    const IMM: usize = 7;
    let (mut registers, mut address, mut link) = ([0u8; 8], 0, 0);
    for _ in 0..100_000 {
        let word = rom[address];
        let field = |high: u32, low: u32| (word >> low) as usize & ((2 << (high - low)) - 1);
        assert_eq!(word.count_ones() % 2, 1, "the parity at {address}");
        if field(34, 34) == 1 {
            return registers[ACC];
        }
        (registers[0], registers[IMM]) = (0, field(31, 24) as u8);
        let (a, b) = (registers[field(14, 12)], registers[field(17, 15)]);
        let (result, carry) = [
            a.overflowing_add(b),
            a.overflowing_sub(b),
            (a & b, false),
            (a ^ b, false),
            (a >> 1, a & 1 == 1),
        ][field(23, 21)];
        registers[field(20, 18)] = result;
        let cell = &mut memory[usize::from(registers[MAR])];
        match field(33, 32) {
            1 => registers[MDR] = *cell,
            2 => *cell = registers[MDR],
            _ => {}
        }
        let test = [usize::from(result == 0), usize::from(carry), usize::from(registers[IR] % 16)]
            [field(11, 10)];
        link = if field(9, 7) == 2 { address + 1 } else { link };
        let next = field(6, 0);
        address = [address + 1, next, next, link, next | test << 3, next | test << 2][field(9, 7)];
    }
    panic!("the machine does not halt");
}

#[test]
fn the_built_rom_runs_programs() {
    let sandbox = Sandbox::new();
    sandbox.run("microcode build tern.mc -o tern.mem", 0);
    let rom: Vec<u64> = sandbox
        .read("tern.mem")
        .lines()
        .map(|word| u64::from_str_radix(word, 16).unwrap())
        .collect();
    let result = |program: &[[u8; 2]], data: &[u8]| {
        let mut memory = [0; 256];
        memory[..2 * program.len()].copy_from_slice(program.as_flattened());
        memory[100..100 + data.len()].copy_from_slice(data);
        run(&rom, &mut memory)
    };
    let [
        halt,
        load_byte,
        load,
        store,
        add,
        sub,
        and,
        xor,
        mul,
        jump,
        if_zero,
        if_minus,
        halve,
        invert,
        load_far,
        skip,
    ] = std::array::from_fn(|code| code as u8);

    let factorial = [
        [load, 100],
        [if_zero, 16],
        [mul, 101],
        [store, 101],
        [load, 100],
        [sub, 102],
        [store, 100],
        [jump, 2],
        [load, 101],
        [halt, 0],
    ];
    assert_eq!(result(&factorial, &[5, 1, 1]), 120);
    let euclid = [
        [load, 100],
        [sub, 101],
        [if_zero, 20],
        [if_minus, 12],
        [store, 100],
        [jump, 0],
        [load, 101],
        [sub, 100],
        [store, 101],
        [jump, 0],
        [load, 100],
        [halt, 0],
    ];
    assert_eq!(result(&euclid, &[119, 85]), 17);
    let the_rest = [
        [load_byte, 9],
        [store, 104],
        [load_far, 100],
        [skip, 0],
        [halve, 0],
        [invert, 0],
        [and, 102],
        [xor, 103],
        [add, 104],
        [halt, 0],
    ];
    assert_eq!(result(&the_rest, &[101, 0xB4, 0x3F, 0x11]), ((!(0xB4 >> 1) & 0x3F) ^ 0x11) + 9);
}
