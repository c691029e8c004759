//! Runs programs on the ROMs of `data/wren.mc` and `data/heron.mc`, in models of those machines.

use super::am2910::{Am2910, Pins};
use super::{bits, hex_words};
use crate::sandbox::Sandbox;
use crate::tools::tool;

fn memory(program: &[u8]) -> [u8; 256] {
    let mut memory = [0; 256];
    memory[..program.len()].copy_from_slice(program);
    memory
}

/// Runs Wren from its chips' image until it halts, and returns what it displayed.
fn run_wren(chip: &[u8], ram: &mut [u8; 256]) -> Vec<u8> {
    let [mut pc, mut mar, mut ir, mut tmp] = [0u8; 4];
    let mut registers = [0u8; 4];
    let mut flags = 0;
    let mut step = 0;
    let mut shown = Vec::new();

    for _ in 0..100_000 {
        let address = flags << 9 | usize::from(ir % 64) << 3 | step;
        let word =
            (0..3).fold(0, |word, lane| word | u64::from(chip[lane << 11 | address]) << (8 * lane));
        let high = |bit| bits(word, bit, bit) == 1;
        let low = |bit| !high(bit);
        if high(18) {
            return shown;
        }

        let register = bits(word, 1, 0);
        let a = registers[0];
        let (result, carry) =
            [a.overflowing_add(tmp), a.overflowing_sub(tmp), (a & tmp, false), (a ^ tmp, false)]
                [bits(word, 3, 2)];
        let drivers =
            [(16, pc), (12, ram[usize::from(mar)]), (9, registers[register]), (6, result)];
        let on_bus: Vec<u8> =
            drivers.into_iter().filter(|&(bit, _)| low(bit)).map(|(_, byte)| byte).collect();
        assert!(on_bus.len() < 2, "a bus fight at {address:#x}");
        let bus = || *on_bus.first().expect("a load from a floating bus");

        if high(11) {
            ram[usize::from(mar)] = bus();
        }
        for (bit, target) in [
            (15, &mut pc),
            (13, &mut mar),
            (10, &mut ir),
            (8, &mut registers[register]),
            (7, &mut tmp),
        ] {
            if low(bit) {
                *target = bus();
            }
        }
        if high(5) {
            flags = usize::from(carry) << 1 | usize::from(result == 0);
        }
        shown.extend(high(4).then(bus));
        pc += u8::from(high(14));
        step = if low(17) { 0 } else { step + 1 };
    }
    panic!("Wren does not halt");
}

#[test]
fn wren_runs_programs() {
    const JUMP: u8 = 1;
    const JUMP_ZERO: u8 = 2;
    const JUMP_CARRY: u8 = 3;
    const SET: u8 = 4;
    const LOAD: u8 = 8;
    const STORE: u8 = 12;
    const ADD: u8 = 16;
    const SUB: u8 = 20;
    const XOR: u8 = 28;
    const COPY_TO: u8 = 32;
    const SHOW: u8 = 48;

    let sandbox = Sandbox::new();
    assert_eq!(sandbox.run("microcode build wren.mc -o wren.bin", 0).stderr, "");
    let chip = std::fs::read(sandbox.path("wren.bin")).unwrap();
    assert_eq!(chip.len(), 8192);

    let fibonacci =
        [SET, 1, SET + 1, 0, SHOW, STORE, 99, ADD + 1, JUMP_CARRY, 14, LOAD + 1, 99, JUMP, 4, 0];
    assert_eq!(
        run_wren(&chip, &mut memory(&fibonacci)),
        [1, 1, 2, 3, 5, 8, 13, 21, 34, 55, 89, 144, 233]
    );

    // The last opcode is no instruction, so it halts too.
    let countdown = [
        SET,
        9,
        SET + 3,
        3,
        COPY_TO + 2,
        SHOW + 2,
        SUB + 3,
        JUMP_ZERO,
        11,
        JUMP,
        4,
        XOR + 3,
        STORE,
        80,
        63,
    ];
    let ram = &mut memory(&countdown);
    assert_eq!(run_wren(&chip, ram), [9, 6, 3]);
    assert_eq!(ram[80], 3);
}

/// Runs Heron until it halts, and returns the accumulator.
fn run_heron(rom: &[u64], map: &[u64], ram: &mut [u8; 256]) -> u8 {
    const ACC: usize = 1;
    const PC: usize = 2;
    const OPERAND: usize = 3;
    const IR: usize = 5;
    const MEMORY: usize = 6;
    const NUMBER: usize = 7;

    let mut registers = [0u8; 8];
    let mut sequencer = Am2910::default();
    for _ in 0..100_000 {
        let word = rom[sequencer.address];
        let field = |high, low| bits(word, high, low);
        if field(26, 26) == 1 {
            return registers[ACC];
        }

        let cell = usize::from(registers[[OPERAND, PC][field(25, 25)]]);
        registers[0] = 0;
        registers[MEMORY] = ram[cell];
        registers[NUMBER] = field(7, 0) as u8;
        let a = registers[field(17, 15)];
        let b = registers[field(20, 18)];
        let result = [a.wrapping_add(b), a.wrapping_sub(b)][field(24, 24)];
        registers[field(23, 21)] = result;
        ram[cell] = registers[MEMORY];

        let instruction = field(11, 8);
        let test = [result == 0, result != 0, result >= 128, result < 128][field(14, 13)];
        let d = if instruction == 2 {
            map[usize::from(registers[IR] % 16)] as usize
        } else {
            field(7, 0)
        };
        sequencer.clock(Pins { instruction, d, passes: test || field(12, 12) == 1 });
    }
    panic!("Heron does not halt");
}

#[test]
fn heron_runs_programs() {
    const SET: u8 = 1;
    const LOAD: u8 = 2;
    const STORE: u8 = 3;
    const PLUS: u8 = 4;
    const MINUS: u8 = 5;
    const IF_NONZERO: u8 = 6;
    const TIMES_16: u8 = 7;
    const TIMES: u8 = 8;
    const NORMALIZE: u8 = 9;

    let sandbox = Sandbox::new();
    assert_eq!(sandbox.run("microcode build heron.mc -o heron.mem", 0).stderr, "");
    let [low, high, map] =
        ["0", "1", "map"].map(|tag| hex_words(&sandbox.read(&format!("heron.{tag}.mem"))));
    let rom: Vec<u64> = low.iter().zip(high).map(|(low, high)| high << 16 | low).collect();
    let run = |program: &[u8]| run_heron(&rom, &map, &mut memory(program));

    // The product is at 22, the factor at 23, and 1 at 24.
    let factorial = [
        LOAD, 22, TIMES, 23, STORE, 22, LOAD, 23, MINUS, 24, STORE, 23, IF_NONZERO, 0, LOAD, 22, 0,
        0, 0, 0, 0, 0, 1, 5, 1,
    ];
    assert_eq!(run(&factorial), 120);
    assert_eq!(run(&[SET, 11, TIMES_16, 0, PLUS, 1, 15]), 187);
    for number in 0..=255u8 {
        assert_eq!(run(&[SET, number, NORMALIZE, 0]), number.unbounded_shl(number.leading_zeros()));
        assert_eq!(run(&[SET, number, TIMES, 1]), number.wrapping_mul(number));
    }
}

#[test]
#[ignore = "needs iverilog"]
fn icarus_reads_the_same_words_from_both_machines_verilog() {
    let sandbox = Sandbox::new();
    for machine in ["wren", "heron"] {
        sandbox.run(&format!("microcode build {machine}.mc -o {machine}.mem"), 0);
        sandbox.run(&format!("microcode build {machine}.mc -o {machine}.v --format verilog"), 0);
    }

    for (file, address_bits, width) in
        [("wren", 13, 8), ("heron.0", 6, 16), ("heron.1", 6, 16), ("heron.map", 4, 6)]
    {
        let module = file.replace('.', "_");
        let bench = format!(
            "module top; reg [{address_bits}-1:0] address = 0; wire [{width}-1:0] data;
               {module} rom(.address(address), .data(data));
               initial repeat (1 << {address_bits}) begin #1 $display(\"%h\", data); address = address + 1; end
             endmodule"
        );
        tool(sandbox.write("top.v", bench), &format!("iverilog -o top {file}.v top.v"));
        assert!(tool(&sandbox, "vvp top") == sandbox.read(&format!("{file}.mem")), "{file}");
    }
}
