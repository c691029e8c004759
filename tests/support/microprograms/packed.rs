//! Programs of a few kinds of part, with no small pieces to fill the gaps between them.

use std::fmt::Write;

use rand::Rng;
use rand::seq::{IndexedRandom, SliceRandom};

/// A source that is made of a few parts, used over and over as macros are: the adjacent targets of a
/// branch with a run after the last, and runs. Parts that fill eight words between them come in pairs.
pub fn repeated_parts(random: &mut impl Rng, store: usize, percent: usize) -> String {
    let part = |ways: usize, words: usize| {
        let labels: Vec<String> = (0..ways).map(|way| format!("@t{way}")).collect();
        let mut text =
            "NEXT\n".repeat(7 - words) + &format!("BRANCH{ways} {}\n", labels.join(", "));
        for label in &labels[..ways - 1] {
            writeln!(text, "{label}: RETURN").unwrap();
        }
        text + &format!("{}: {}RETURN\n", labels[ways - 1], "NEXT\n".repeat(words - ways))
    };
    let mut text = format!(".store {store}\n.branch 2, 1, 0\n.branch 4, 3, 0\n");
    for name in ["p0", "p1", "p2"] {
        let (ways, words) =
            *[(2, 3), (2, 5), (4, 5), (2, 2), (4, 6), (2, 4)].choose(random).unwrap();
        writeln!(text, ".macro {name}\n{}.endm", part(ways, words)).unwrap();
    }
    for _ in 0..store * percent / 100 / 8 {
        writeln!(text, "p{}", random.random_range(0..3)).unwrap();
    }
    text
}

/// Loops that each stay in a page of `page` words, which they fill in the planted placement. They
/// have from a fifth to a half of a page, the sizes at which packing is hardest.
pub fn loops_in_pages(random: &mut impl Rng, store: usize, percent: usize, page: usize) -> String {
    let mut sizes = Vec::new();
    for _ in 0..store / page {
        let mut room = page;
        while room > page / 2 {
            let size = random.random_range(page / 5..=(page / 2).min(room - page / 5));
            sizes.push(size);
            room -= size;
        }
        sizes.push(room);
    }
    sizes.shuffle(random);

    let mut text =
        format!(".store {store}\n.jump {}\n", (store.next_power_of_two() - 1) & !(page - 1));
    let mut room = store * percent / 100;
    for (number, size) in sizes.into_iter().enumerate() {
        let size = size.min(room);
        room -= size;
        if size > 0 {
            writeln!(text, "r{number}: {}GOTO r{number}", "NEXT\n".repeat(size - 1)).unwrap();
        }
    }
    text
}
