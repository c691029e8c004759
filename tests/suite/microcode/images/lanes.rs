//! Lanes and select bits, against a model that wires each pin by itself.

use std::fs;

use rand::Rng;
use sixfold_microcode::{ByteOrder, Format, LaneOrder, Lanes, Rom};

use super::sparse::records;
use super::{Binary, Store, text_image};
use crate::random::seeded;
use crate::sandbox::Sandbox;

/// What an address of a chip holds.
#[derive(Clone, Debug, PartialEq)]
struct Cell {
    word: Binary,
    is_used: bool,
}

/// What drives an address pin of a chip.
#[derive(Clone, Copy)]
enum Pin {
    Address(usize),
    Select(usize),
    Open,
}

fn cells(rom: &Rom) -> Vec<Cell> {
    let words = text_image(rom, Format::ReadMemB);
    let mut cells: Vec<_> =
        words.lines().map(|word| Cell { word: word.into(), is_used: false }).collect();
    for (address, _) in records(&text_image(rom, Format::SparseIntelHexByWord(ByteOrder::Big))) {
        cells[address].is_used = true;
    }
    cells
}

/// The lanes of the word at `address`, dealt out a bit at a time.
fn deal(store: &Store, address: usize, widths: &[u32]) -> Vec<Cell> {
    let used = store.words.get(address).and_then(Option::as_ref);
    let mut rest = used.unwrap_or(&store.fill).clone();
    let mut widths = widths.iter();
    let mut width = 8;
    let mut lanes = Vec::new();
    while !rest.is_empty() || widths.len() > 0 {
        width = widths.next().copied().unwrap_or(width);
        let mut word = Binary::new();
        for _ in 0..width {
            word.insert(0, rest.pop().unwrap_or('0'));
        }
        lanes.push(Cell { word, is_used: used.is_some() });
    }
    lanes
}

fn bits_to_count(things: usize) -> usize {
    (0..).find(|&bits| 1 << bits >= things).unwrap()
}

fn shared_chip(store: &Store, lanes: &Lanes, select: usize) -> Vec<Cell> {
    let sample = deal(store, 0, &lanes.widths);
    let width = sample.iter().map(|lane| lane.word.len()).max().unwrap();
    let mut pins: Vec<Pin> = (0..bits_to_count(store.words.len())).map(Pin::Address).collect();
    while pins.len() < select {
        pins.push(Pin::Open);
    }
    for bit in 0..bits_to_count(sample.len().max(2)) {
        pins.insert(select + bit, Pin::Select(bit));
    }

    let cell = |levels: usize| {
        let mut address = 0;
        let mut choice = 0;
        for (_, pin) in pins.iter().enumerate().filter(|(place, _)| levels & (1 << place) != 0) {
            match pin {
                Pin::Address(bit) => address += 1 << bit,
                Pin::Select(bit) => choice += 1 << bit,
                Pin::Open => {}
            }
        }

        let mut dealt = deal(store, address, &lanes.widths).into_iter();
        let lane = match lanes.order {
            LaneOrder::LowFirst => dealt.nth(choice),
            LaneOrder::HighFirst => dealt.nth_back(choice),
        };
        let lane = lane.unwrap_or(Cell { word: Binary::new(), is_used: false });
        Cell { word: format!("{:0>width$}", lane.word), ..lane }
    };
    (0..1 << pins.len()).map(cell).collect()
}

fn separate_chips(store: &Store, widths: &[u32]) -> Vec<Vec<Cell>> {
    let words: Vec<_> =
        (0..store.words.len()).map(|address| deal(store, address, widths)).collect();
    (0..words[0].len()).map(|lane| words.iter().map(|word| word[lane].clone()).collect()).collect()
}

#[test]
fn lanes_agree_with_the_wiring() {
    for seed in 0..300 {
        let mut random = seeded(seed);
        let width = random.random_range(1..=if seed % 4 == 0 { 200 } else { 30 });
        let size = random.random_range(1..=20);
        let store = Store::random(&mut random, width, size);
        let rom = store.rom();

        let mut lanes = Lanes::default();
        for _ in 0..random.random_range(0..4) {
            lanes.widths.push(random.random_range(1..=width as u32 / 2 + 3));
        }
        let split = |lanes: &Lanes| {
            let chips = rom.split(lanes).unwrap();
            let widths: Vec<usize> = chips.iter().map(Rom::width).collect();
            assert_eq!(lanes.image_widths(width, size).unwrap(), widths, "seed {seed}");
            chips.iter().map(cells).collect::<Vec<_>>()
        };
        assert_eq!(split(&lanes), separate_chips(&store, &lanes.widths), "seed {seed}");
        let bytes: Vec<_> = rom.lanes().map(|lane| cells(&lane)).collect();
        assert_eq!(bytes, separate_chips(&store, &[8]), "seed {seed}");

        let select = random.random_range(0..8);
        lanes.select = Some(select as u32);
        lanes.order = if random.random() { LaneOrder::HighFirst } else { LaneOrder::LowFirst };
        assert_eq!(split(&lanes), [shared_chip(&store, &lanes, select)], "seed {seed}");
    }
}

/// Two words of 24 bits.
const SOURCE: &str = ".store 2\n.field n, 23:0\n.at a, 0\na: n = $A1B2C3\nn = $D4E5F6, RETURN\n";

#[test]
fn options_choose_the_lanes() {
    let sandbox = Sandbox::new();
    sandbox.write("p.mc", SOURCE);
    for (options, image) in [
        ("--lane-select 0", "c3 b2 a1 00 f6 e5 d4 00"),
        ("--lane-select 1 --high-lane-first", "a1 d4 b2 e5 c3 f6 00 00"),
        ("--lane-width 12 --lane-select 2", "2c3 5f6 2c3 5f6 a1b d4e a1b d4e"),
        ("--lane-width 16,8 --lane-select 1", "b2c3 e5f6 00a1 00d4"),
    ] {
        let run = sandbox.run(&format!("microcode build p.mc -o - {options}"), 0);
        assert_eq!(run.stdout.trim().replace('\n', " "), image, "{options}");
    }

    sandbox.run("microcode build p.mc -o p.mem --lane-width 4,12 --depfile p.d", 0);
    let files = ["p.0.mem", "p.1.mem", "p.2.mem"].map(|name| sandbox.read(name));
    assert_eq!(files, ["3\n6\n", "b2c\ne5f\n", "0a1\n0d4\n"]);
    assert!(sandbox.read("p.d").starts_with("p.0.mem p.1.mem p.2.mem: p.mc\n"));
}

#[test]
fn a_byte_select_may_stand_in_the_middle_of_the_address() {
    let sandbox = Sandbox::new();
    sandbox.write("p.mc", ".store 512\n.field n, 15:0\n.at a, $185\na: n = $1234, RETURN\n");
    sandbox.run("microcode build p.mc -o p.bin --lane-select 7 --high-lane-first", 0);

    let mut expected = vec![0; 1024];
    expected[0x305] = 0x12;
    expected[0x385] = 0x34;
    assert_eq!(fs::read(sandbox.path("p.bin")).unwrap(), expected);
}

#[test]
fn wrong_lanes_are_refused_before_anything_is_written() {
    let sandbox = Sandbox::new();
    sandbox.write("p.mc", SOURCE);
    for (options, cause) in [
        ("-o p.bin --lane-width 8,0", "1 to 4096 bits, not 0"),
        ("-o p.bin --lane-width 4097", "not 4097"),
        ("-o p.bin --lane-select 23", "25 address bits, and the limit is 24"),
        ("-o p.bin --lane-select 4294967295", "4294967297 address bits"),
        ("-o p.bin --lane-width 4096 --lane-select 23", "the lanes would hold"),
        ("-o p.bin --high-lane-first", "needs --lane-select"),
        ("-o p.bin --lanes --lane-width 4", "cannot be used with"),
        ("-o p.bin --no-lanes --lane-select 4", "cannot be used with"),
        ("-o - --lane-width 8", "needs a file"),
    ] {
        sandbox.run(&format!("microcode build p.mc {options}"), 2).says(&[cause]);
        assert!(!sandbox.path("p.bin").exists() && !sandbox.path("p.0.bin").exists());
    }
}
