//! ROMs of rows: control ROMs and further tables.

use std::ops::RangeInclusive;

use rand::Rng;
use rand::seq::SliceRandom;

use super::{build, read, words};
use crate::random::seeded;
use crate::sandbox::Sandbox;

/// The parts of a chip's address, with their bits. `spare` is a pin that the source does not name.
const PARTS: [(&str, u32); 5] = [("op", 4), ("step", 3), ("flag", 1), ("lane", 1), ("spare", 1)];

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Shared,
    Plain,
    Else,
}

struct Routine {
    role: Role,
    /// The opcodes that it is for, and those as the source writes them.
    ops: Vec<usize>,
    ops_text: String,
    flag: Option<usize>,
    step: Option<usize>,
    /// For each row, a number for when the flag is 0, and one for when it is 1.
    rows: Vec<[usize; 2]>,
}

fn routine(role: Role, random: &mut impl Rng) -> Routine {
    let a = random.random_range(0..16);
    let b = random.random_range(a..16.min(a + 4));
    let (ops, ops_text): (Vec<usize>, _) = match random.random_range(0..5) {
        _ if role != Role::Plain && random.random() => ((0..16).collect(), "op = $x".to_owned()),
        0 => ((a..=b).collect(), format!("{a} to {b}")),
        1 => (vec![a, 15 - b], format!("op = {a} or o{}", 15 - b)),
        2 => (vec![a & !4, a | 4], format!("0b{}x{:02b}", a / 8, a % 4)),
        _ => (vec![a], format!("o{a}")),
    };
    let number = |random: &mut dyn rand::RngCore| random.random_range(1..256);
    Routine {
        role,
        ops,
        ops_text,
        flag: random.random_ratio(1, 3).then(|| random.random_range(0..2)),
        step: (role == Role::Plain && random.random_ratio(1, 4)).then(|| random.random_range(2..6)),
        rows: (0..random.random_range(0..3)).map(|_| [number(random), number(random)]).collect(),
    }
}

fn write(routine: &Routine) -> String {
    let role = [Some("shared"), None, Some("else")][routine.role as usize].map(str::to_owned);
    let flag = routine.flag.map(|flag| ["!flag", "flag"][flag].to_owned());
    let step = routine.step.map(|step| format!("step = {step}"));
    let head: Vec<String> =
        [role, Some(routine.ops_text.clone()), flag, step].into_iter().flatten().collect();
    let rows = routine
        .rows
        .iter()
        .map(|[off, on]| format!(" echo = op, if flag n = {on} else n = {off}\n"));
    format!("{}:\n{}", head.join(", "), rows.collect::<String>())
}

/// The words of all the rows that are at one address, found by reading the rules as the manual has them.
fn rows_at(routines: &[Routine], op: usize, flag: usize, step: usize) -> Vec<usize> {
    let of = |role| {
        routines.iter().filter(move |own| {
            own.role == role && own.ops.contains(&op) && own.flag.is_none_or(|own| own == flag)
        })
    };
    let shared: Vec<_> = of(Role::Shared).flat_map(|own| &own.rows).collect();
    let own_role = if of(Role::Plain).next().is_some() { Role::Plain } else { Role::Else };
    let own = of(own_role)
        .filter_map(|own| own.rows.get(step.checked_sub(own.step.unwrap_or(shared.len()))?));
    shared.get(step).copied().into_iter().chain(own).map(|row| op << 8 | row[flag]).collect()
}

#[test]
fn each_byte_of_the_chip_is_what_its_address_asks_for() {
    let mut overlapping = 0;
    for seed in 0..300 {
        let random = &mut seeded(seed);
        let mut parts = PARTS;
        parts.shuffle(random);
        let place = |name: &str| -> RangeInclusive<u32> {
            let low = parts.iter().take_while(|part| part.0 != name).map(|part| part.1).sum();
            low..=low + parts.iter().find(|part| part.0 == name).unwrap().1 - 1
        };
        let is_high_first: bool = random.random();
        let roles = [
            Role::Shared,
            Role::Shared,
            Role::Else,
            Role::Plain,
            Role::Plain,
            Role::Plain,
            Role::Plain,
        ];
        let mut routines = Vec::from(roles.map(|role| routine(role, random)));
        routines.shuffle(random);

        let mut text =
            ".store 1024\n.field n, 7:0, 77\n.field echo, 11:8\n.active_low echo\n.lanes 8\n"
                .to_owned();
        text += &format!(
            ".select {}, {}_first\n",
            place("lane").start(),
            if is_high_first { "high" } else { "low" }
        );
        for (directive, name) in [("address", "op"), ("step", "step"), ("address", "flag")] {
            text +=
                &format!(".{directive} {name}, {}:{}\n", place(name).end(), place(name).start());
        }
        text +=
            &format!(".values op{}\n", (0..16).map(|op| format!(", o{op}")).collect::<String>());
        text.extend(routines.iter().map(write));

        let part = |address: u64, name: &str| {
            super::bits(address, *place(name).end(), *place(name).start())
        };
        let byte = |address: u64| {
            let rows = rows_at(
                &routines,
                part(address, "op"),
                part(address, "flag"),
                part(address, "step"),
            );
            let word = rows.first().unwrap_or(&77) ^ 0xF00;
            let is_high = (part(address, "lane") == 1) != is_high_first;
            (rows.len() < 2).then_some(if is_high { word / 256 } else { word % 256 } as u64)
        };
        match (read(&text).1, (0..1024).map(byte).collect::<Option<Vec<u64>>>()) {
            (Ok(program), Some(expected)) => {
                let placement = program.place(&Default::default()).unwrap().placement;
                let chips = program
                    .encode(&placement)
                    .unwrap()
                    .split(program.outlines()[0].lanes.unwrap())
                    .unwrap();
                assert!(words(&chips[0]) == expected, "{text}");
            }
            (Err(error), None) => {
                assert!(error.message.starts_with("two rows are at"), "{error:?} in\n{text}");
                overlapping += 1;
            }
            (program, _) => panic!("{:?} in\n{text}", program.err()),
        }
    }
    assert!((30..200).contains(&overlapping), "{overlapping}");
}

#[test]
fn overlapping_rows_are_both_shown() {
    let text = ".address op, 3:2\n.values op, add, sub\n.step t, 1:0\n.signals 1, a, b\nshared: a\nsub:\n  a\n  b\n0b0x, t = 2: a, b\n";
    let parts = ["two rows are at op = sub, t = 2", "9 | 0b0x, t = 2: a, b", "8 |   b", "6 | sub:"];
    Sandbox::new().write("p.mc", text).run("microcode build p.mc -o p.mem", 2).says(&parts);
}

#[test]
fn a_row_may_depend_on_its_address() {
    let head =
        ".address op, 1:0\n.address flag, 2\n.values op, A, B\n.const B = 2\n.field n, 3:0\n";
    for (body, expected) in [
        ("if op == B 1 else if ~op & 1 2 else 3", [2, 1, 2, 3, 2, 1, 2, 3]),
        (".let twice = 2 * op\npick(flag, twice, twice + 1)", [0, 2, 4, 6, 1, 3, 5, 7]),
        (
            ".active_low flag\n.assert n != 9 || flag\nA, flag: 9\nB: flag + 1",
            [9, 2, 0, 0, 0, 1, 0, 0],
        ),
    ] {
        assert_eq!(build(&format!("{head}{body}")).unwrap(), expected, "{body}");
    }
}

#[test]
fn a_step_for_every_opcode_leaves_room_for_else() {
    let text = ".step t, 1:0\n.address op, 2\n.signals 2, halt, done, go\n0: go\nt = 3: done\nelse: halt\n";
    assert_eq!(build(text).unwrap(), [1, 0, 0, 2, 4, 0, 0, 2]);
    let sandbox = Sandbox::new();
    sandbox
        .write("p.mc", format!("{text}1: go"))
        .run("microcode build p.mc -o p.mem", 0)
        .says(&["leave no address"]);
}

#[test]
fn the_largest_rom_is_filled() {
    let rom =
        build(".address op, 18:3\n.step t, 2:0\n.field n, 7:0\nshared: 1\n$FFFF: 2, 3").unwrap();
    assert_eq!(rom.len(), 1 << 19);
    assert_eq!(rom.iter().sum::<u64>(), 65536 + 5);
    assert_eq!(rom[rom.len() - 8..][..4], [1, 2, 3, 0]);
}

#[test]
fn further_roms_hold_labels_and_numbers() {
    let text = ".store 8\n.field n, 3:0\n.reset a\n.at b, 5\n.const K = 3\na: RETURN\nb: RETURN\nc: RETURN\n\
                .rom map\n.address op, 1:0\n.field to, 2:0\n.field long, 3\n1 to 2: to = b, long\nelse: to = a\n.endrom\n\
                .rom low\n.field to, 0\nc\n.endrom\n\
                .rom squares\n.field n, 7:0, $EE\n.for i = 0 to 2\ni * i\n.endfor\nK + 1: -1, ~1\n.endrom\n\
                .rom product\n.address x, 2:1\n.address y, 0\n.field n, 3:0\nn = x * y\n.endrom\n\
                .rom ramp\n.store 5\n.field n, 3:0\n1: 9\nelse: address + 2\n.endrom";
    let program = read(text).1.unwrap();
    let placement = program.place(&Default::default()).unwrap().placement;
    let tables: Vec<_> = program
        .encode_tables(&placement)
        .unwrap()
        .iter()
        .map(|(name, rom)| (*name, words(rom)))
        .collect();
    let expected = [
        ("map", vec![0, 13, 13, 0]),
        ("low", vec![1]),
        ("squares", vec![0, 1, 4, 0xEE, 0xFF, 0xFE, 0xEE, 0xEE]),
        ("product", vec![0, 0, 0, 1, 0, 2, 0, 3]),
        ("ramp", vec![2, 9, 4, 5, 6]),
    ];
    assert_eq!(tables, expected);
}

#[test]
fn rows_that_cannot_be_are_refused() {
    let sandbox = Sandbox::new();
    let head = ".address op, 3:2\n.address z, 4\n.values op, add, sub\n.step t, 1:0\n.field a, 0\n.field n, 2:1\n";
    for (body, cause) in [
        ("add: a\na\na\na\na", "step 4, but `t` counts only to 3"),
        ("ad: a", "did you mean `add`?"),
        ("again: a", "a row has no label"),
        ("4: a", "too wide"),
        ("0b1xx: a", "too wide for `op`"),
        ("op: a", "needs `= value`"),
        ("add, sub: a", "gives `op` twice"),
        ("add: z", "a field of the address"),
        ("add: n = t + 4 * z", "at z = 1, t = 0"),
        ("add: GOTO add", "a row has no sequencing"),
        ("add: else a", "no `if` before it"),
        ("add: a if z", "no setting stands under this condition"),
        ("add: if z if t a", "no setting stands under this condition"),
        ("add: if t && ~z a", "write `!`"),
        ("add: if z = 1 a", "is written `==`"),
        ("add: a | a", "joined by commas"),
        ("add a", "did you mean the head `add:`?"),
        ("add: n = pick(z, 1)", "no value at this index"),
        (".signals 4, p, q\n.signals 3, r", "`r` would be on bit 3, as `q` is"),
        ("add: if zz a", "did you mean `z`?"),
        ("a\n.address late, 5", "before the ROM's first word"),
        (".address over, 1", "overlaps the step"),
        (".select 4", "a bit that selects a lane"),
        (".store 48", "a power of two, 32 or more"),
        (".reset add", "is for words that are placed"),
        (".address w, 19", "from 0 to 18"),
        (".rom more\n.field n, 0", "no `.endrom`"),
        (".rom more\n.endrom", "defines no fields"),
        (".rom more\n.address op, 1:0\n.field n, 3:0\n1: 1, 2\n.endrom", "the ROM has no step"),
        (
            ".rom more\n.store 2\n.field n, 3:0\n1, 2, 3\n.endrom",
            "at the address 2, but the ROM has 2",
        ),
    ] {
        sandbox
            .write("p.mc", format!("{head}{body}"))
            .run("microcode build p.mc -o p.mem", 2)
            .says(&[cause, "p.mc:"]);
    }
}
