//! Placement in nearly full stores, against the time that reading the source takes.

use std::time::Instant;

use rand::SeedableRng;
use rand_xoshiro::Xoshiro256PlusPlus as Random;
use sixfold_microcode::{PlaceError, PlaceOptions, Program, ReadOptions, Sources};

use crate::measure::{cost_in, header, ratio, row, sixfold};
use crate::support::microprograms::{MACHINES, loops_in_pages, repeated_parts};

/// Each size of store, and how many sources are made for it at each percentage.
const STORES: [(usize, u64); 5] = [(256, 5), (640, 5), (6400, 2), (64_000, 1), (65_536, 1)];
const PERCENTAGES: [usize; 3] = [94, 97, 100];
/// Placement should take at most this many times as long as reading, and is given up at that many.
const TARGET: f64 = 20.0;
const PATIENCE: f64 = 30.0;
const REPEATS: usize = 3;

/// Makes a source for a store of some size that is full to some percentage.
type Maker = Box<dyn Fn(&mut Random, usize, usize) -> String>;

#[derive(Clone, Copy)]
struct Seconds {
    reading: f64,
    /// Infinite if it was given up.
    placing: f64,
    /// A process of `sixfold microcode assign`; infinite if placing was given up.
    whole: f64,
}

fn measure(text: &str) -> Seconds {
    let mut least =
        Seconds { reading: f64::INFINITY, placing: f64::INFINITY, whole: f64::INFINITY };
    for _ in 0..REPEATS {
        let start = Instant::now();
        let mut sources = Sources::default();
        let file = sources.add("store.mc", text.to_owned());
        let no_includes = &mut |_: &str, _: &str| Err(String::new());
        let read = Program::read(&mut sources, &[file], &ReadOptions::default(), no_includes);
        least.reading = least.reading.min(start.elapsed().as_secs_f64());

        let start = Instant::now();
        let is_late = || start.elapsed().as_secs_f64() > PATIENCE * least.reading;
        let mut options = PlaceOptions::default();
        options.should_stop = &is_late;
        match read.as_ref().unwrap().0.place(&options) {
            Ok(_) => least.placing = least.placing.min(start.elapsed().as_secs_f64()),
            Err(PlaceError::Spent) => break,
            Err(error) => panic!("{error}"),
        }
    }

    if least.placing.is_finite() {
        let file = tempfile::Builder::new().suffix(".mc").tempfile().unwrap();
        std::fs::write(&file, text).unwrap();
        least.whole = cost_in(REPEATS, sixfold("microcode assign").arg(file.path())).seconds;
    }
    least
}

/// The worst ratio of placing to reading, and how many sources miss the target.
fn worst(all: &[Seconds]) -> String {
    let ratios = all.iter().map(|seconds| seconds.placing / seconds.reading);
    match ratios.clone().filter(|&times| times > TARGET).count() {
        0 => ratio(ratios.fold(0.0, f64::max)),
        misses => format!("{misses} of {} over", all.len()),
    }
}

/// How many times as long the sources of `large` take as those of `small`, on average.
fn growth(small: &[Seconds], large: &[Seconds], part: fn(&Seconds) -> f64) -> String {
    let mean = |all: &[Seconds]| all.iter().map(part).sum::<f64>() / all.len() as f64;
    let is_known = mean(small).is_finite() && mean(large).is_finite();
    if is_known { ratio(mean(large) / mean(small)) } else { String::new() }
}

pub fn run() {
    let mut makers: Vec<(&str, Maker)> = Vec::new();
    for machine in MACHINES {
        makers.push((
            machine.name,
            Box::new(move |random, store, percent| machine.source(random, store, percent)),
        ));
    }
    makers.push(("a few parts, repeated", Box::new(repeated_parts)));
    for (name, page) in [("loops that fill pages of 16", 16), ("loops that fill pages of 64", 64)] {
        makers.push((
            name,
            Box::new(move |random, store, percent| loops_in_pages(random, store, percent, page)),
        ));
    }

    header(&[
        "program",
        "256",
        "640",
        "6,400",
        "64,000",
        "65,536",
        "640 to 6,400",
        "6,400 to 64,000",
        "the same for reading",
        "the same for the command",
    ]);
    for (name, make) in makers {
        let by_store = STORES.map(|(store, sources)| {
            let cases = (0..sources).flat_map(|seed| PERCENTAGES.map(|percent| (seed, percent)));
            let texts =
                cases.map(|(seed, percent)| make(&mut Random::seed_from_u64(seed), store, percent));
            texts.map(|text| measure(&text)).collect::<Vec<_>>()
        });
        let [_, small, middle, large, _] = &by_store;
        let growths = [
            growth(small, middle, |seconds| seconds.placing),
            growth(middle, large, |seconds| seconds.placing),
            growth(middle, large, |seconds| seconds.reading),
            growth(middle, large, |seconds| seconds.whole),
        ];
        let ratios = by_store.iter().map(|all| worst(all));
        row([name.to_owned()].into_iter().chain(ratios).chain(growths));
    }
}
