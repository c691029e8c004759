//! Placement, conflicts, the checker and `--keep`, against exhaustive search.

use std::collections::BTreeSet;

use rand::Rng;
use sixfold_microcode::{Map, PlaceError, PlaceOptions, Placement, Program, Sources};

use super::oracle::Oracle;
use super::planted::{planted, tiny};
use super::read;
use crate::random::seeded;
use crate::support::microprograms::{MACHINES, loops_in_pages, repeated_parts};

fn addresses(program: &Program, placement: &Placement) -> Vec<i64> {
    program.words().map(|word| placement[word].0.into()).collect()
}

fn map_of(labels: &[String], addresses: &[i64]) -> Map {
    let rows: String = labels
        .iter()
        .zip(addresses)
        .map(|(label, address)| format!("{label},{address}\n"))
        .collect();
    let mut sources = Sources::default();
    let file = sources.add("map.csv", format!("label,address\n{rows}"));
    Map::read(&sources, file).unwrap()
}

#[test]
fn tiny_stores_agree_with_exhaustive_search_and_conflicts_are_minimal() {
    let mut counts = [0; 3];
    for seed in 0..3000 {
        let text = tiny(&mut seeded(seed));
        let ((sources, program), oracle) = (read(&text), Oracle::new(&text));
        let program = program.unwrap();
        match program.place(&PlaceOptions::default()) {
            Ok(placed) => {
                assert!(oracle.accepts(&addresses(&program, &placed.placement)), "{text}");
                counts[0] += 1;
            }
            Err(PlaceError::Impossible(conflict)) => {
                let lines: BTreeSet<usize> =
                    conflict.places.iter().map(|&(span, _)| sources.line_number(span)).collect();
                let can_hold = |dropped: usize| {
                    oracle.any(&|line| lines.contains(&line) && line != dropped, &mut |_| true)
                };
                assert!(!can_hold(0), "{lines:?} can hold in\n{text}");
                let is_count = !conflict.message.contains("in a store of");
                assert!(
                    is_count || lines.iter().all(|&line| can_hold(line)),
                    "{lines:?} is not minimal in\n{text}"
                );
                counts[1 + usize::from(is_count)] += 1;
            }
            Err(error) => panic!("{error} in\n{text}"),
        }
    }
    assert!(counts.iter().all(|&count| count > 100), "{counts:?}");
}

#[test]
fn the_checker_agrees_with_the_naive_reading() {
    let mut accepted = 0;
    for seed in 0..1000 {
        let random = &mut seeded(seed);
        let text = tiny(random);
        let (program, oracle) = (read(&text).1.unwrap(), Oracle::new(&text));
        for _ in 0..30 {
            let addresses: Vec<i64> = oracle
                .labels
                .iter()
                .map(|_| random.random_range(0..=program.store_size() as i64))
                .collect();
            let is_right = program
                .check(&map_of(&oracle.labels, &addresses).placement(&program).unwrap())
                .is_empty();
            assert_eq!(is_right, oracle.accepts(&addresses), "{addresses:?} for\n{text}");
            accepted += usize::from(is_right);
        }
    }
    assert!(accepted > 500);
}

#[test]
fn keep_moves_the_fewest_words_that_any_placement_does() {
    for seed in 0..600 {
        let random = &mut seeded(seed);
        let text = tiny(random);
        let (program, oracle) = (read(&text).1.unwrap(), Oracle::new(&text));
        let old: Vec<i64> = (0..oracle.labels.len() - seed as usize % 2)
            .map(|_| random.random_range(0..8))
            .collect();
        let moved = |new: &[i64]| old.iter().zip(new).filter(|(old, new)| old != new).count();
        let mut fewest = None;
        oracle.any(&|_| true, &mut |new| {
            fewest = Some(moved(new).min(fewest.unwrap_or(usize::MAX)));
            false
        });
        let (map, mut options) = (map_of(&oracle.labels, &old), PlaceOptions::default());
        options.keep = Some(&map);
        let placed = program.place(&options).ok().filter(|placed| placed.moves_fewest);
        assert_eq!(
            placed.map(|placed| moved(&addresses(&program, &placed.placement))),
            fewest,
            "{old:?} for\n{text}"
        );
    }
}

#[test]
fn planted_programs_are_placed() {
    for (store, words, seeds) in
        [(256, 178, 30), (256, 256, 150), (1024, 970, 15), (1024, 1024, 15), (4096, 3890, 3)]
    {
        for seed in 0..seeds {
            let text = planted(&mut seeded(seed), store, words);
            let program = read(&text).1.unwrap();
            let placed = program
                .place(&PlaceOptions::default())
                .unwrap_or_else(|error| panic!("{store}, seed {seed}: {error}"));
            assert!(Oracle::new(&text).accepts(&addresses(&program, &placed.placement)));
        }
    }
}

#[test]
fn a_small_edit_of_a_large_program_moves_few_words() {
    for seed in 0..6 {
        let text = planted(&mut seeded(seed), 1024, 970);
        let (program, labels) = (read(&text).1.unwrap(), Oracle::new(&text).labels);
        let old = addresses(&program, &program.place(&PlaceOptions::default()).unwrap().placement);
        let edited = text + "new: BRANCH2 yes, no\nyes: NEXT\nthen: RETURN\nno: RETURN\n";
        let (program, map, mut options) =
            (read(&edited).1.unwrap(), map_of(&labels, &old), PlaceOptions::default());
        (options.keep, options.backtrack_limit) = (Some(&map), 20_000);
        let new = addresses(&program, &program.place(&options).unwrap().placement);
        assert!(Oracle::new(&edited).accepts(&new));
        assert!(old.iter().zip(&new).filter(|(old, new)| old != new).count() <= 4, "seed {seed}");
    }
}

fn placed(text: &str, options: &PlaceOptions<'_>) -> Result<Vec<i64>, PlaceError> {
    let program = read(text).1.unwrap();
    program.place(options).map(|placed| addresses(&program, &placed.placement))
}

#[test]
fn programs_for_every_kind_of_machine_are_placed() {
    for machine in MACHINES {
        for (seed, (store, percent)) in (0..).zip([(256, 94), (256, 97), (832, 95), (3000, 94)]) {
            let text = machine.source(&mut seeded(seed), store, percent);
            let found = placed(&text, &PlaceOptions::default());
            let found = found.unwrap_or_else(|error| panic!("{}, {store}: {error}", machine.name));
            assert!(store > 1000 || Oracle::new(&text).accepts(&found), "{text}");
        }
    }
}

#[test]
fn full_stores_of_repeated_parts_and_of_loops_take_few_backtracks() {
    let mut options = PlaceOptions::default();
    options.backtrack_limit = 20_000;
    for seed in 0..12 {
        let random = &mut seeded(seed);
        for store in [256, 2048] {
            for text in [repeated_parts(random, store, 100), loops_in_pages(random, store, 100, 16)]
            {
                assert_eq!(placed(&text, &options).map(|found| found.len()), Ok(store), "{text}");
            }
        }
    }
}

#[test]
fn the_first_word_is_at_zero_when_nothing_else_decides() {
    for text in ["a: RETURN\nb: NEXT\nNEXT\nRETURN", "a: BRANCH2 b, c\nb: NEXT\nRETURN\nc: RETURN"]
    {
        assert_eq!(placed(text, &PlaceOptions::default()).unwrap()[0], 0);
    }
}

#[test]
fn a_stop_is_obeyed_and_proves_nothing() {
    let text = loops_in_pages(&mut seeded(1), 4096, 100, 64);
    for patience in [0, 1, 5] {
        let looks = std::cell::Cell::new(0);
        let should_stop = || looks.replace(looks.get() + 1) >= patience;
        let mut options = PlaceOptions::default();
        options.should_stop = &should_stop;
        assert_eq!(placed(&text, &options), Err(PlaceError::Spent));
        assert!(looks.get() < patience + 10);
    }
}

#[test]
fn keep_moves_nothing_when_the_new_words_fit_in_free_space() {
    for (seed, machine) in (0..).zip(MACHINES) {
        // The old program lacks some runs of the new one, and its map has gaps where they were.
        let text = machine.source(&mut seeded(seed), if seed % 8 == 0 { 8192 } else { 512 }, 94);
        let labels = Oracle::new(&text).labels;
        let is_old = |label: &&String| label[1..].parse::<u64>().unwrap() / 24 % 16 != 3;
        let old: Vec<String> = labels.iter().filter(is_old).cloned().collect();
        let planted: Vec<i64> = old.iter().map(|label| label[1..].parse().unwrap()).collect();

        let map = map_of(&old, &planted);
        let mut options = PlaceOptions::default();
        options.keep = Some(&map);
        let new = placed(&text, &options).unwrap();
        let kept = labels.iter().zip(new).filter(|(label, _)| is_old(label));
        assert!(kept.map(|(_, address)| address).eq(planted), "{}", machine.name);
    }
}

#[test]
fn pieces_that_share_many_low_bits_take_few_backtracks() {
    let pair = |number| {
        format!(
            "a{number}: NEXT\nNEXT\nRETURN\nb{number}: NEXT\nRETURN\n.same a{number}, b{number}, $FF\n"
        )
    };
    let text = ".store 8192\n".to_owned() + &(0..1400).map(pair).collect::<String>();
    let mut options = PlaceOptions::default();
    options.backtrack_limit = 2000;
    let found = placed(&text, &options).unwrap();
    assert!(found.chunks(5).all(|pair| pair[0] % 256 == pair[3] % 256));
}

#[test]
fn keep_seats_a_routine_in_a_large_full_store_by_moving_few_words() {
    let paged = MACHINES.iter().find(|machine| machine.name == "pages of 64").unwrap();
    let text = paged.source(&mut seeded(1), 8192, 96);
    let old = placed(&text, &PlaceOptions::default()).unwrap();

    let map = map_of(&Oracle::new(&text).labels, &old);
    let mut options = PlaceOptions::default();
    options.keep = Some(&map);
    let new = placed(&format!("{text}new: {}GOTO new\n", "NEXT\n".repeat(19)), &options).unwrap();
    assert!(old.iter().zip(&new).filter(|(old, new)| old != new).count() <= 60);
}
