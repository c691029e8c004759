use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::*;
use common::testing::*;

/// The least makespan over all orders in which the steps can be dispatched.
fn brute_force(jobs: &mut [(Vec<(usize, i64)>, i64)], machines: &mut [i64]) -> i64 {
    let mut best = None;
    for job in 0..jobs.len() {
        let Some((machine, duration)) = jobs[job].0.pop() else { continue };
        let before = (jobs[job].1, machines[machine]);
        let end = before.0.max(before.1) + duration;
        (jobs[job].1, machines[machine]) = (end, end);
        best = best.into_iter().chain([brute_force(jobs, machines)]).min();
        (jobs[job].1, machines[machine]) = before;
        jobs[job].0.push((machine, duration));
    }
    best.unwrap_or_else(|| *machines.iter().max().unwrap())
}

#[test]
fn small_shops_agree_with_brute_force() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    for _ in 0..15 {
        let (mut text, mut jobs) = ("4 3\n".to_owned(), Vec::new());
        for _ in 0..4 {
            let mut steps = [0, 1, 2].map(|machine| (machine, random.random_range(1..30)));
            steps.shuffle(&mut random);
            text.extend(
                steps.iter().rev().map(|(machine, duration)| format!("{machine} {duration} ")),
            );
            text.push('\n');
            jobs.push((steps.to_vec(), 0));
        }
        let optimum = brute_force(&mut jobs, &mut [0; 3]);
        assert_eq!(attempt_text(run, &text).unwrap().0, Verdict::Optimal(optimum), "{text}");
    }
}

#[test]
fn no_time_gives_no_proof() {
    let verdict = verdict(run, &data("shop.txt"), "--time-limit 0");
    assert!(matches!(verdict, Verdict::Feasible(_)), "{verdict}");
}

#[test]
fn the_check_refuses_a_wrong_schedule() {
    let shop = Shop::read(&data("shop.txt")).unwrap();
    let one_by_one: Vec<i64> = (0..25).map(|step| 100 * step).collect();
    assert!(shop.check(&one_by_one).is_ok());
    assert!(shop.check(&one_by_one.iter().map(|start| start % 500).collect::<Vec<_>>()).is_err());
    assert!(shop.check(&one_by_one.iter().rev().copied().collect::<Vec<_>>()).is_err());
}

#[test]
fn mutated_files_get_a_verdict_or_a_line() {
    survives_mutations(run, "shop.txt", "");
}

#[test]
fn bad_files_are_refused() {
    refuses(
        run,
        &[
            ("", ":1: the file ends without the numbers"),
            ("# two\n2 1\n0 5\n", ":3: the file ends without job 2 of 2"),
            ("1 2\n0 5 2 5\n", ":2: a machine must be a whole number from 0 to 1, not `2`"),
            ("1 1\n\n0 -5\n", ":3: a duration must be"),
            ("1 2\n0 5 1\n", ":2: expected a machine and a duration"),
            ("1 1\n0 5\n0 5\n", ":3: there are more than"),
        ],
    );
}

#[test]
#[ignore = "needs the corpus"]
fn the_classic_shops_are_proved() {
    let is_wanted =
        |name: &str| ("abz5"..="ft10").contains(&name) || ("la01"..="la20").contains(&name);
    let mut shops = answers("jobshop/optimum.csv", "optimum");
    shops.retain(|(name, _)| is_wanted(name) || name == "orb07");
    assert_eq!(shops.len(), 25);
    for (name, optimum) in shops {
        let verdict = verdict(run, &corpus(&format!("jobshop/{name}.txt")), "");
        assert_eq!(verdict, Verdict::Optimal(optimum.parse().unwrap()), "{name}");
    }
}
