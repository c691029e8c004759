//! What is proved to have no placement by counting, and how that is told.
//!
//! With debug assertions, every program that is placed is also counted, so each other test of
//! placement shows that no bound is too strong.

use sixfold_microcode::{Diagnostic, PlaceError, PlaceOptions};

use super::oracle::Oracle;
use super::planted::crowded;
use super::read;
use crate::random::seeded;

/// Why `text` has no placement, found without a backtrack.
fn refutation(text: &str) -> Diagnostic {
    let mut options = PlaceOptions::default();
    options.backtrack_limit = 0;
    match read(text).1.unwrap().place(&options) {
        Err(PlaceError::Impossible(refutation)) => refutation,
        other => panic!("{other:?} for\n{text}"),
    }
}

/// `count` runs of `words` words. `last` is the last word of each and any lines after it, in which
/// `#` stands for the label of the first.
fn runs(count: usize, words: usize, last: &str) -> String {
    let run = |number| {
        format!("#: {}{last}\n", "NEXT\n".repeat(words - 1))
            .replace('#', &format!("r{words}_{number}"))
    };
    (0..count).map(run).collect()
}

#[test]
fn crowded_stores_agree_with_exhaustive_search() {
    let kinds = [
        "must lie in the page",
        "routine",
        "in one gap",
        "in a gap",
        "in the bits",
        "aligned block",
        "as these lines",
    ];
    let mut told = kinds.map(|_| 0);
    let mut placed = 0;
    for seed in 0..1000 {
        let text = crowded(&mut seeded(seed));
        let program = read(&text).1.unwrap();
        let oracle = Oracle::new(&text);
        match program.place(&PlaceOptions::default()) {
            Ok(found) => {
                let addresses: Vec<i64> =
                    program.words().map(|word| found.placement[word].0.into()).collect();
                assert!(oracle.accepts(&addresses), "{text}");
                placed += 1;
            }
            Err(PlaceError::Impossible(refutation)) => {
                assert!(!oracle.any(&|_| true, &mut |_| true), "{refutation} in\n{text}");
                for (kind, count) in kinds.iter().zip(&mut told) {
                    *count += usize::from(refutation.message.contains(kind));
                }
            }
            Err(error) => panic!("{error} in\n{text}"),
        }
    }
    assert!(placed > 250 && told.iter().all(|&count| count > 0), "{placed}, {told:?}");
}

#[test]
fn each_bound_is_told_in_a_sentence_with_a_few_lines() {
    let loops = |count, words| runs(count, words, "GOTO #");
    let paged = ".store 128\n.jump ~15\n";
    let every = |step: usize, at: usize| -> String {
        (at..256).step_by(step).map(|address| format!(".reserve {address}, {address}\n")).collect()
    };
    for (text, sentence) in [
        (
            paged.to_owned() + &loops(17, 6),
            "17 routines of 6 words must each lie in one page, but the 8 pages have room for 16, two a page",
        ),
        (
            paged.to_owned() + &loops(5, 12) + &loops(7, 8),
            "12 routines (5 of 12 words, 7 of 8 words) must each lie in one page, but the 8 pages, with room for up to 16 words, cannot",
        ),
        (paged.to_owned() + ".reserve 0, 4\n" + &loops(16, 6), "the 8 pages have room for 15"),
        (
            paged.to_owned() + &runs(1, 11, "RETURN\n.at #, 32") + &loops(15, 6),
            "the 8 pages have room for 14",
        ),
        (
            paged.to_owned() + &runs(9, 6, "GOTO #\n.bits #, $40, 0"),
            "in one page within $00 to $3F, but the 4 pages have room for 8",
        ),
        (paged.to_owned() + &loops(1, 17), "17 words must share a page, which has room for 16"),
        (
            every(16, 15) + &runs(49, 4, "RETURN"),
            "49 runs of 4 words must each lie in one gap between reserved or pinned addresses, but the 16 gaps have room for 48",
        ),
        (
            ".jump ~15\n".to_owned() + &every(16, 5) + &loops(17, 6),
            "in one page, in a gap between reserved or pinned addresses, but the 32 gaps have room for 16",
        ),
        (runs(65, 3, "RETURN\n.bits #, 1, 0"), "130 words must have $00 in the bits $01"),
        (
            ".store 2048\n".to_owned() + &runs(5, 257, "RETURN\n.bits #, $FF, 0"),
            "10 words must have $00 in the bits $FF, which leaves room for 8",
        ),
        (
            every(16, 1) + &every(32, 14) + &runs(9, 8, "RETURN\n.bits #, 7, 0"),
            "fill 9 aligned blocks of 8 addresses, but the store has room for 8",
        ),
        (
            every(16, 1) + &every(32, 6) + &runs(41, 3, "RETURN\n.bits #, 3, 0"),
            "41 groups of 3 words or more must lie as these lines say, but the store has room for 40",
        ),
        (
            runs(
                17,
                1,
                "BRANCH2 #a, #b\n#a: NEXT\nNEXT\nNEXT\nNEXT\nRETURN\n#b: NEXT\nNEXT\nNEXT\nNEXT\nRETURN",
            ),
            "17 groups of 10 words or more must lie as these lines say, but the store has room for 16",
        ),
    ] {
        let refutation = refutation(&text);
        assert!(refutation.message.contains(sentence), "{refutation}, not {sentence}");
        assert!((1..=6).contains(&refutation.places.len()), "{refutation:?}");
    }
}

#[test]
fn a_conflict_of_many_lines_shows_the_telling_ones() {
    let text = format!(".store 4096\n{}", runs(1, 2000, "end: RETURN\n.at #, 0\n.at end, 3000"));
    let refutation = refutation(&text);
    assert!(refutation.message.contains("more conflict") && refutation.places.len() <= 12);
    assert!(refutation.places[1].1.contains("`end` must be at $BB8"), "{refutation:?}");
}

#[test]
fn a_cluster_that_fits_no_page_is_not_refuted_in_each() {
    let cluster = "x: CALL y\nRETURN\ny: NEXT\nRETURN\n.bits x, 62, 0\n.bits y, 62, 0\n";
    let mut options = PlaceOptions::default();
    options.backtrack_limit = 300;
    match read(&format!(".store 65536\n.jump ~63\n{cluster}")).1.unwrap().place(&options) {
        Err(PlaceError::Impossible(conflict)) => {
            assert_eq!(conflict.places.len(), 4, "{conflict:?}")
        }
        other => panic!("{other:?}"),
    }
}
