use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::*;
use common::testing::*;

#[test]
fn small_graphs_agree_with_brute_force() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    for density in (0..=10).cycle().take(44) {
        let pairs = (0..7).flat_map(|to| (0..to).map(move |from| (from, to)));
        let edges: Vec<(u32, u32)> = pairs.filter(|_| random.random_ratio(density, 10)).collect();
        let suffice = |&colours: &i64| {
            let colour = |code: i64, vertex: u32| code / colours.pow(vertex) % colours;
            (0..colours.pow(7))
                .any(|code| edges.iter().all(|&(a, b)| colour(code, a) != colour(code, b)))
        };
        let lines: String = edges.iter().map(|(a, b)| format!("e {} {}\n", a + 1, b + 1)).collect();
        let (verdict, _) = attempt_text(run, format!("p edge 7 {}\n{lines}", edges.len())).unwrap();
        assert_eq!(verdict, Verdict::Optimal((1..).find(suffice).unwrap()), "{lines}");
    }
}

#[test]
fn repeated_edges_and_loops_are_ignored() {
    let text = "c a path\np edge 3 4\ne 1 2\ne 2 1\ne 3 3\ne 2 3\n";
    assert_eq!(attempt_text(run, text).unwrap().0, Verdict::Optimal(2));
    assert_eq!(attempt_text(run, "p edge 0 0").unwrap().0, Verdict::Optimal(0));
    assert_eq!(verdict(run, &data("wheel.col"), ""), Verdict::Optimal(4));
}

#[test]
fn mutated_files_get_a_verdict_or_a_line() {
    survives_mutations(run, "wheel.col", "");
}

#[test]
fn bad_files_are_refused() {
    refuses(
        run,
        &[
            ("c nothing\n", ":1: the file ends without a line `p edge"),
            ("e 1 2\n", ":1: expected `p edge"),
            ("p edge 2 1\ne 1 3\n", ":2: a vertex must be a whole number from 1 to 2, not `3`"),
            ("p edge 2 1\nn 1 3\n", ":2: expected `e` or `c`"),
            ("p edge 3 3\ne 1 2\n", ":2: the file ends without 2 of its 3 edges"),
        ],
    );
}

#[test]
#[ignore = "needs the corpus"]
fn the_graphs_get_their_chromatic_numbers() {
    const HARD: [&str; 4] = ["myciel6", "queen8_8", "queen9_9", "DSJC125.5"];
    for (name, chromatic) in answers("coloring/chromatic.csv", "chromatic") {
        let (chromatic, is_hard) = (chromatic.parse().unwrap(), HARD.contains(&&*name));
        let limit = if is_hard { "--time-limit 2" } else { "" };
        match verdict(run, &corpus(&format!("coloring/{name}.col")), limit) {
            Verdict::Feasible(colours) if is_hard => assert!(colours >= chromatic, "{name}"),
            verdict => assert_eq!(verdict, Verdict::Optimal(chromatic), "{name}"),
        }
    }
}
