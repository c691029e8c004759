//! Random sources: large ones that are built around a placement, and tiny ones that may have none.

use std::collections::{BTreeMap, BTreeSet};

use rand::Rng;
use rand::seq::{IndexedRandom, IteratorRandom, SliceRandom};

/// A source of `words` words for the default machine. Each is labelled by its planted address.
pub fn planted(random: &mut impl Rng, store: usize, words: usize) -> String {
    let (mut used, mut branches) = (BTreeSet::new(), Vec::new());
    // Over half of the words are branch targets.
    while 7 * used.len() < 4 * words {
        let (ways, step) = match random.random_range(0..100) {
            ..66 => (2, 8),
            66..91 => (4, 8),
            91..99 => (8, 8),
            _ => (16, 4),
        };
        let first = random.random_range(0..store) & !((ways - 1) * step);
        let targets: Vec<usize> = (0..ways).map(|way| first + way * step).collect();
        if targets.iter().all(|target| !used.contains(target)) {
            used.extend(targets.iter().copied());
            branches.push(targets);
        }
    }
    used.extend(
        (0..store)
            .filter(|address| !used.contains(address))
            .choose_multiple(random, words - used.len()),
    );

    let mut lines = BTreeMap::new();
    for targets in branches {
        let page = targets[0] & !63..(targets[0] | 63) + 1;
        let from =
            *used.range(page).filter(|&word| !lines.contains_key(word)).choose(random).unwrap();
        let labels: Vec<String> = targets.iter().map(|target| format!("L{target}")).collect();
        lines.insert(from, format!("BRANCH{} {}", targets.len(), labels.join(", ")));
    }
    let (all, mut followers): (Vec<usize>, _) = (used.iter().copied().collect(), BTreeSet::new());
    for &word in &all {
        lines.entry(word).or_insert_with(|| {
            let (is_followed, target) = (
                used.contains(&(word + 1)) && random.random_bool(0.3),
                all.choose(random).unwrap(),
            );
            followers.extend(is_followed.then_some(word + 1));
            let choices = if is_followed {
                ["NEXT".into(), format!("CALL L{target}")]
            } else {
                ["RETURN".into(), format!("GOTO L{target}")]
            };
            choices.choose(random).unwrap().clone()
        });
    }

    let mut text = format!(".store {store}\n");
    text.extend(
        all.choose_multiple(random, words / 40).map(|word| format!(".at L{word}, {word}\n")),
    );
    text.extend(
        all.choose_multiple(random, words / 12)
            .map(|word| format!(".bits L{word}, 1, {}\n", word % 2)),
    );
    let mut runs: Vec<&[usize]> = all.chunk_by(|_, next| followers.contains(next)).collect();
    runs.shuffle(random);
    text.extend(runs.concat().iter().map(|word| format!("L{word}: {}\n", lines[word])));
    text
}

/// A source with every kind of line, small enough to try every placement.
pub fn tiny(random: &mut impl Rng) -> String {
    let (store, words) = (random.random_range(4..=10), random.random_range(2..=6));
    let mut lines = vec![format!(".store {store}")];
    lines.push(
        [".branch 2, 1, 12", ".branch 2, 2, 4", ".branch 2, 4, 0"]
            .choose(random)
            .unwrap()
            .to_string(),
    );
    lines.push([".branch 4, 3, 8", ".branch 4, 5, 0"].choose(random).unwrap().to_string());
    let labels = |random: &mut dyn rand::RngCore, count| {
        let mut chosen: Vec<String> = (0..words).map(|word| format!("L{word}")).collect();
        chosen.shuffle(random);
        chosen.iter().cycle().take(count).cloned().collect::<Vec<_>>().join(", ")
    };
    for _ in 0..random.random_range(0..5) {
        let (mask, address) = (random.random_range(1..16), random.random_range(0..store));
        lines.push(match random.random_range(0..6) {
            0 => format!(".at {}, {address}", labels(random, 1)),
            1 => format!(".bits {}, {mask}, {}", labels(random, 1), mask & address),
            2 => format!(".same {}, {mask}", labels(random, 2)),
            3 => format!(".offset {}, {}", labels(random, 2), random.random_range(-3..4)),
            4 => format!(".reserve {address}, {}", address + mask % 3),
            _ => format!(".jump {}", mask & 12),
        });
    }
    for word in 0..words {
        let sequencing = match random.random_range(if word + 1 == words { 3 } else { 0 }..16) {
            0 | 1 => "NEXT".into(),
            2 => format!("CALL {}", labels(random, 1)),
            3 | 4 => format!("BRANCH2 {}", labels(random, 2)),
            5 if words >= 4 => format!("BRANCH4 {}", labels(random, 4)),
            6..10 => format!("GOTO {}", labels(random, 1)),
            _ => "RETURN".into(),
        };
        lines.push(format!("L{word}: {sequencing}"));
    }
    lines.join("\n")
}

/// A source for a small store that is nearly full of loops, runs and aligned targets, between reserved
/// and pinned addresses. Counting refutes many of them, and trying every placement is still quick.
pub fn crowded(random: &mut impl Rng) -> String {
    let store = random.random_range(12..=16);
    let page = [4, 8, 8, 32].choose(random).unwrap();
    let mut lines = vec![format!(".store {store}"), format!(".jump {}", 31 & !(page - 1))];
    let mut room = store - random.random_range(0..3);
    for _ in 0..random.random_range(0..3) {
        lines.push(format!(".reserve {0}, {0}", random.random_range(0..store)));
        room -= 1;
    }

    let habit = random.random_range(0..6);
    let lengths = [(); 2].map(|()| random.random_range(2..=5.min(*page)));
    let mut first = 0;
    while let Some(length) = lengths.choose(random).filter(|&length| first + length <= room) {
        let last = first + length - 1;
        let kind = if random.random_bool(0.7) { habit } else { random.random_range(0..8) };
        lines.extend((first..last).map(|word| format!("L{word}: NEXT")));
        lines.push(format!(
            "L{last}: {}",
            if kind < 2 { format!("GOTO L{first}") } else { "RETURN".into() }
        ));
        match kind {
            2 => lines.push(format!(".bits L{first}, 1, 0")),
            3 => lines.push(format!(".bits L{first}, 3, {}", random.random_range(0..2))),
            4 => lines.push(format!(".bits L{last}, 24, {}", 8 * random.random_range(0..2))),
            6 => lines.push(format!(".at L{first}, {}", random.random_range(0..store - length))),
            7 => lines.push(format!(".same L{first}, L0, {}", [1, 24].choose(random).unwrap())),
            _ => {}
        }
        first += length;
    }
    lines.join("\n")
}
