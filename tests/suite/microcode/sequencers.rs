//! Sequencers that the source declares, or leaves to be guessed.

use std::collections::HashSet;

use rand::Rng;
use rand::seq::IndexedRandom;

use super::{bits, build, hex_words};
use crate::random::seeded;
use crate::sandbox::Sandbox;

/// In the order of their codes.
#[derive(Clone, Debug)]
enum Word {
    Next,
    Goto(usize),
    Maybe(usize),
    Home,
    /// Eight ways; none for one that cannot occur.
    Case(Vec<Option<usize>>),
}

struct Machine {
    counts: bool,
    /// The next-address field has this many of an address's nine bits.
    field_bits: u32,
    condition: usize,
    is_inverted: bool,
}

fn program(random: &mut impl Rng) -> Vec<Word> {
    let count = random.random_range(3..14);
    let word = |place| {
        let few: Vec<usize> = (0..3).map(|_| random.random_range(0..count)).collect();
        match random.random_range(if place + 1 == count { 3 } else { 0 }..10) {
            0 | 1 => Word::Next,
            2 => Word::Maybe(few[0]),
            3 | 4 => Word::Case(
                (0..8)
                    .map(|way| {
                        few.choose(random)
                            .copied()
                            .filter(|_| way == 5 || random.random_ratio(4, 5))
                    })
                    .collect(),
            ),
            5 => Word::Home,
            _ => Word::Goto(few[0]),
        }
    };
    (0..count).map(word).collect()
}

fn source(machine: &Machine, words: &[Word], random: &mut impl Rng) -> String {
    let Machine { counts, field_bits, condition, is_inverted } = *machine;
    let page = format!("~{}", (1 << field_bits) - 1);
    let mut text = format!(
        ".store 512\n.field to, {}:0\n.field kind, 14:12\n.field id, 23:16\n.next to\n.kind kind, NEXT, GOTO\n\
         .keyword MAYBE = 2, target, follows\n.keyword HOME = 3, to 0\n.keyword CASE = 4, ways 8\n\
         .counter {}\n.jump {page}\n.branch 8, {condition}, {page}\n.reset w0\n.fill id = 255\n{}\n",
        field_bits - 1,
        if counts { "on" } else { "off" },
        if is_inverted { ".active_low to, kind, id" } else { "" },
    );
    for (id, word) in words.iter().enumerate() {
        let sequencing = match word {
            Word::Next => String::new(),
            Word::Goto(target) => format!("GOTO w{target}"),
            Word::Maybe(target) => format!("maybe w{target}"),
            Word::Home => "HOME".to_owned(),
            Word::Case(ways) => {
                let is_keyed: bool = random.random();
                let mut arms = Vec::new();
                for (way, target) in
                    ways.iter().enumerate().filter(|(_, target)| !is_keyed || **target != ways[7])
                {
                    let key = if is_keyed { format!("{way}: ") } else { String::new() };
                    let mark = if random.random() { "+" } else { "" };
                    arms.push(
                        key + &target.map_or("_".to_owned(), |target| format!("{mark}w{target}")),
                    );
                }
                if is_keyed {
                    arms.push(
                        ways[7].map_or("else: _".to_owned(), |target| format!("else: w{target}")),
                    );
                }
                format!("CASE {}", arms.join(", "))
            }
        };
        text += &format!("w{id}: id = {id}, {sequencing}\n");
    }
    text
}

/// Walks every path of the ROM from address 0, as the machine would, beside the source's words.
/// Returns the number of addresses that it met.
fn walk(machine: &Machine, words: &[Word], rom: &[u64], text: &str) -> usize {
    let page = 1 << machine.field_bits;
    let places: Vec<usize> =
        (0..9).map(|bit| 1 << bit).filter(|bit| machine.condition & bit != 0).collect();
    let mut seen = HashSet::new();
    let mut open = vec![(0, 0)];

    while let Some((address, id)) = open.pop() {
        let word = if machine.is_inverted { !rom[address] } else { rom[address] };
        assert_eq!(bits(word, 23, 16), id, "at {address} in\n{text}");
        if !seen.insert(address) {
            continue;
        }

        let named = address / page * page + bits(word, machine.field_bits - 1, 0);
        let (code, paths) = match &words[id] {
            Word::Next => (0, vec![(if machine.counts { address + 1 } else { named }, id + 1)]),
            Word::Goto(target) => (1, vec![(named, *target)]),
            Word::Maybe(target) => (2, vec![(named, *target), (address + 1, id + 1)]),
            Word::Home => (3, vec![(0, 0)]),
            Word::Case(ways) => {
                let at = |way: usize| {
                    (0..3).fold(named, |address, bit| address | ((way >> bit & 1) * places[bit]))
                };
                (4, (0..8).filter_map(|way| Some((at(way), ways[way]?))).collect())
            }
        };
        assert_eq!(bits(word, 14, 12), code, "at {address} in\n{text}");
        open.extend(paths);
    }
    seen.len()
}

#[test]
fn every_path_through_the_rom_is_a_path_of_the_source() {
    let mut built = 0;
    let mut with_copies = 0;
    for seed in 0..400 {
        let random = &mut seeded(seed);
        let machine = Machine {
            counts: random.random(),
            field_bits: random.random_range(7..=9),
            condition: *[0x07, 0x1C, 0x38, 0x54].choose(random).unwrap(),
            is_inverted: random.random(),
        };
        let words = program(random);
        let text = source(&machine, &words, random);
        if let Some(rom) = build(&text) {
            built += 1;
            with_copies += usize::from(walk(&machine, &words, &rom, &text) > words.len());
        }
    }
    assert!(built > 150 && with_copies > 30, "{built} built, {with_copies} with copies");
}

#[test]
fn a_whole_opcode_is_dispatched_on() {
    let text = ".store 512\n.branch 256, $FF, 0\n.field to, 8:0\n.field n, 15:12\n.next to\n.const SWAP = $5F\n.reset top\n\
                top: BRANCH256 $10: push, SWAP or $60 to $62: swap, $Fx: top, else: trap\n\
                push: n = 1, GOTO top\nswap: n = 2, GOTO top\ntrap: n = 3, GOTO trap";
    let rom = build(text).unwrap();
    assert_eq!(rom[0], 256);
    for (opcode, &word) in rom[256..].iter().enumerate() {
        match opcode {
            0x10 => assert_eq!(word, 0x1000),
            0x5F..=0x62 => assert_eq!(word, 0x2000),
            0xF0.. => assert_eq!(word, rom[0]),
            _ => assert_eq!([word >> 12, rom[bits(word, 8, 0)]], [3, word]),
        }
    }
}

#[test]
fn with_no_counter_a_word_may_lie_anywhere() {
    let sandbox = Sandbox::new();
    let text = ".store 4\n.field to, 1:0\n.next to\n.reset a\n.reserve 1, 2\na: NEXT\nGOTO a\n";
    sandbox.write("p.mc", text).run("microcode assign p.mc", 1).says(&["`.counter off`"]);
    assert_eq!(build(&format!(".counter off\n{text}")).unwrap(), [3, 0, 0, 0]);
}

#[test]
fn a_field_that_takes_next_on_never_wraps_in_its_page() {
    let sandbox = Sandbox::new();
    let head = ".store 8\n.field to, 1:0\n.field go, 2\n.next to\n.jump 4\n.reset a\n.entry b\n";
    let crossing = "label,address\na,0\n,1\nb,3\n,4\n,5\n";
    sandbox.write("old.csv", crossing);

    // NEXT and GOTO look the same to this machine.
    sandbox.write("p.mc", format!("{head}a: NEXT\nGOTO a\nb: NEXT\nNEXT\nRETURN"));
    sandbox.run("microcode check p.mc --map old.csv", 1).says(&["`b` and `b+1` must agree"]);
    // This one may count, and jump only on `go`.
    let may_count = format!("{head}a: NEXT\ngo, GOTO a\nb: NEXT\nNEXT\nRETURN");
    sandbox.write("q.mc", &may_count);
    sandbox.run("microcode check q.mc --map old.csv", 0).says(&["only if the sequencer counts"]);
    sandbox.write("r.mc", format!(".counter on\n{may_count}"));
    assert_eq!(sandbox.run("microcode check r.mc --map old.csv", 0).stderr, "");

    for source in ["p", "q"] {
        assert_eq!(
            sandbox
                .run(&format!("microcode build {source}.mc -o rom.mem --write-map new.csv"), 0)
                .stderr,
            ""
        );
        assert!(["b,0x4", "b,0x5"].iter().any(|row| sandbox.read("new.csv").contains(row)));
    }
}

#[test]
fn a_jump_that_may_fall_through_keeps_both_paths() {
    let sandbox = Sandbox::new();
    let head = ".store 8\n.field to, 1:0\n.field cond, 2\n.next to\n.jump 4\n.at a, 5\n";
    let build = |body: &str, status| {
        sandbox
            .write("p.mc", format!("{head}{body}"))
            .run("microcode build p.mc -o rom.mem", status)
    };

    for body in [
        ".keyword JIF, target, follows: cond\na: JIF b\nRETURN\nb: RETURN",
        "a: cond, to = b & 3\nRETURN\nb: RETURN",
    ] {
        assert_eq!(build(body, 0).stderr, "");
        assert!([4, 7].contains(&hex_words(&sandbox.read("rom.mem"))[5]), "{body}");
    }
    build("a: cond, GOTO b\nRETURN\nb: RETURN", 0).says(&[
        "no path leads to this word",
        "8 | RETURN",
        "`.keyword",
    ]);
    build("a: cond, to = b & 3\nRETURN\nb: RETURN\n.at b, 1", 0)
        .says(&["names a word in another page"]);
    build(".keyword JIF, target, follows\na: JIF b\nRETURN\nb: RETURN\n.at b, 1", 1)
        .says(&["must agree"]);
}

#[test]
fn a_label_in_a_narrow_field_gets_an_address_that_fits() {
    let program = |value: &str| {
        format!(
            ".store 32\n.field v, 1:0\n.field id, 2\n.reserve 0, 1\na: v = {value}\nNEXT\nNEXT\nRETURN\nb: id, RETURN"
        )
    };
    for (value, fitting) in [("b", 2..=3), ("b >> 1", 2..=7), ("b - 20", 18..=23)] {
        let rom = build(&program(value)).unwrap();
        assert!(fitting.contains(&rom.iter().position(|&word| word == 4).unwrap()), "{value}");
    }
    assert!(build(&(program("b") + "\n.reserve 2, 3")).is_none());
}

#[test]
fn relative_jumps_reach_their_targets() {
    // Runs of many lengths, which first fit would sort. Each ends with a jump to the one after the next.
    let mut text = ".store 256\n.field hop, 4:0\n.field id, 15:8\n".to_owned();
    for run in 1..=40 {
        let target = if run > 38 { run } else { run + 2 };
        let body = "NEXT\n".repeat(run * 5 % 7);
        text += &format!(
            "r{run}: id = {run}\n{body}e{run}: id = {} , hop = r{target} - e{run}, RETURN\n",
            100 + target
        );
    }
    let rom = build(&text).unwrap();
    let jumps: Vec<_> =
        rom.iter().enumerate().filter(|(_, word)| bits(**word, 15, 8) > 100).collect();
    assert_eq!(jumps.len(), 40);
    for (address, &word) in jumps {
        let end = address + (bits(word, 4, 0) ^ 16) - 16;
        assert_eq!(bits(rom[end], 15, 8) + 100, bits(word, 15, 8));
    }

    let far = ".field hop, 4:0\n.at a, 0\n.at b, 20\na: hop = b - a, RETURN\nb: RETURN";
    Sandbox::new()
        .write("p.mc", far)
        .run("microcode build p.mc -o p.mem", 0)
        .says(&["if that is a sign"]);
}

#[test]
fn a_declaration_that_cannot_be_met_is_refused() {
    let sandbox = Sandbox::new();
    let head = ".field op, 3:0\n.field d, 11:4\n.next d\n";
    for (body, cause) in [
        (".kind op\n.keyword J = 9, target\na: GOTO a", "no code for GOTO"),
        (".keyword J = 9, target\na: J a", "name it with `.kind FIELD`"),
        (".kind op\na: op = 12\nRETURN", "declare a keyword"),
        (".keyword J, target, operand", "only one of"),
        (".keyword J, folows", "did you mean `follows`?"),
        (".keyword NEXT, target", "NEXT is what a word with no sequencing does"),
        ("RETURN\n.keyword J", "before the first word"),
        (".keyword J\n.keyword j", "declared twice"),
        (".keyword Z, to 0\nZ", "no word is pinned there"),
        (".keyword C, ways 32\na: C else: a", "has no masks"),
        ("a: BRANCH4 0: a, 2 to 3: a", "the way 1 has no target"),
        ("a: BRANCH4 0b1x: a, 3: a, else: a", "the way 3 has two targets"),
        ("a: BRANCH2 _, _", "leads nowhere"),
        (".counter off\n.keyword L, operand, follows\nL 3\nRETURN", "`d` is set twice"),
    ] {
        sandbox
            .write("p.mc", format!("{head}{body}"))
            .run("microcode assign p.mc", 2)
            .says(&[cause, "p.mc:"]);
    }
    sandbox
        .write("p.mc", ".reset a\na: BRANCH2 b, a\nb: RETURN")
        .run("microcode assign p.mc", 1)
        .says(&["`+a`"]);
    let shared = "a: BRANCH2 b, c\nb: BRANCH2 b, a\nc: RETURN";
    sandbox.write("p.mc", shared).run("microcode assign p.mc", 1).says(&["`+b`"]);
    sandbox.write("p.mc", shared.replace("b, a", "+b, a")).run("microcode assign p.mc", 0);
}

#[test]
fn a_field_keeps_its_name_beside_a_keyword_in_another_case() {
    let text = ".include \"am2910.mc\"\n.store 2\n.field op, 3:0\n.field push, 4\n.kind op\n.reset a\na: push, cont\njz";
    assert_eq!(build(text).unwrap(), [0x1E, 0]);
}
