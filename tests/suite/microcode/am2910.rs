//! A model of the Am2910, from its table of instructions, and the include file that declares it.

use rand::Rng;

use super::{bits, build};
use crate::random::seeded;

/// By their codes.
const MNEMONICS: &str = "JZ CJS JMAP CJP PUSH JSRP CJV JRP RFCT RPCT CRTN CJPP LDCT LOOP CONT TWB";

/// The chip's pins in one cycle.
#[derive(Clone, Copy)]
pub struct Pins {
    pub instruction: usize,
    pub d: usize,
    pub passes: bool,
}

#[derive(Default)]
pub struct Am2910 {
    pub address: usize,
    pub register: usize,
    stack: Vec<usize>,
}

impl Am2910 {
    pub fn clock(&mut self, pins: Pins) {
        let counts = self.register > 0;
        self.step(pins, counts);
        if counts && matches!(pins.instruction, 8 | 9 | 15) {
            self.register -= 1;
        }
    }

    /// `counts` is whether the counter is taken to be above 0.
    fn step(&mut self, Pins { instruction, d, passes }: Pins, counts: bool) {
        let following = self.address + 1;
        let top = self.stack.last().copied().unwrap_or(0);
        self.address = match (instruction, passes, counts) {
            (0, ..) => 0,
            (2, ..) | (1 | 3 | 5 | 6 | 7 | 11, true, _) | (9, _, true) | (15, false, false) => d,
            (5 | 7, false, _) => self.register,
            (8, _, true) | (10, true, _) | (13, false, _) | (15, false, true) => top,
            _ => following,
        };
        match (instruction, passes, counts) {
            (0, ..) => self.stack.clear(),
            (1, true, _) | (4 | 5, ..) => self.stack.push(following),
            (8, _, false) | (10 | 11 | 13 | 15, true, _) | (15, false, false) => {
                _ = self.stack.pop()
            }
            _ => {}
        }
        if instruction == 12 || instruction == 4 && passes {
            self.register = d;
        }
    }
}

/// One chip runs the source, with each word's place as its address, and another runs the ROM. They get
/// the same tests and the same ends of counts, and must visit the same words.
#[test]
fn the_rom_takes_the_path_that_the_source_takes_under_all_sixteen_instructions() {
    let mnemonics: Vec<&str> = MNEMONICS.split(' ').collect();
    let mut seen = [false; 16];
    for seed in 0..60 {
        let random = &mut seeded(seed);
        let count = random.random_range(5..50);
        let mut words: Vec<(usize, usize)> = (0..count)
            .map(|_| (random.random_range(0..16), random.random_range(0..count)))
            .collect();
        words[count - 1].0 = 7;

        let mut text = ".include \"am2910.mc\"\n.store 128\n.field d, 11:0\n.field op, 15:12\n.field id, 23:16\n.next d\n.kind op\n.reset w0\n.reserve 64, 66\n".to_owned();
        for (id, &(code, target)) in words.iter().enumerate() {
            let has_label = matches!(code, 1 | 3 | 4 | 5 | 7 | 9 | 11 | 12 | 15);
            let label = if has_label { format!("w{target}") } else { String::new() };
            let keyword = if code == 14 && random.random() { "" } else { mnemonics[code] };
            text += &format!("w{id}: id = {id}, {keyword} {label}\n");
        }
        let rom = build(&text).expect(&text);

        let mut by_source = Am2910::default();
        let mut by_rom = Am2910::default();
        for _ in 0..300 {
            let word = rom[by_rom.address];
            assert_eq!(bits(word, 23, 16), by_source.address, "seed {seed}");
            let (instruction, d) = words[by_source.address];
            seen[instruction] = true;

            let passes = random.random();
            let counts = random.random();
            let mapped = rom.iter().position(|&word| bits(word, 23, 16) == d).unwrap();
            let from_rom = if matches!(instruction, 2 | 6) { mapped } else { bits(word, 11, 0) };
            by_source.step(Pins { instruction, d, passes }, counts);
            by_rom.step(Pins { instruction: bits(word, 15, 12), d: from_rom, passes }, counts);
        }
    }
    assert_eq!(seen, [true; 16]);
}
