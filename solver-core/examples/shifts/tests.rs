use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::*;
use common::testing::*;

#[test]
fn small_weeks_agree_with_brute_force() {
    let (mut random, mut with_nogoods) = (Xoshiro256PlusPlus::seed_from_u64(1), 0);
    for round in 0..30 {
        let mut number = |range: Range<u32>| random.random_range(range);
        let mut text = match round % 2 {
            0 => format!("open Mon-Thu 8 11\nshift 1 2:30\ncrew a {}\n", number(3..9)),
            _ => format!("open Mon-Wed 8 10\nshift 1 2\ncrew a {}\ncrew b 2:30\n", number(1..5)),
        };
        text += "idle 7\n";
        for (day, hour) in
            ["Mon", "Tue", "Wed", "Thu"].iter().flat_map(|day| [8, 9, 10].map(|hour| (day, hour)))
        {
            text += &format!("pay {day} {hour} {} {}\n", hour + 1, number(3..9));
        }
        let (_, output) = attempt_text(run, &text).unwrap();
        assert!(output.contains("brute force finds the same optimum"), "{output}");
        with_nogoods += usize::from(!output.contains("with 0 cost nogoods"));
    }
    assert!(with_nogoods > 15);
}

#[test]
fn mutated_files_get_a_verdict_or_a_line() {
    survives_mutations(run, "week.txt", "");
}

#[test]
fn bad_files_are_refused() {
    refuses(
        run,
        &[
            ("open Mon 8 12\n", ":1: the file ends without a crew"),
            (
                "crew a 8\nopen Mon 8:15 12\n",
                ":2: expected whole or half hours up to 24:00, not `8:15`",
            ),
            ("open Fri-Mon 8 12\n", ":1: expected days such as"),
            ("open Mon 12 8\n", ":1: the second time is less"),
            ("\nrest 11\n", ":2: expected open, pay"),
        ],
    );
}

#[test]
#[ignore = "takes some seconds"]
fn cost_nogoods_save_search_on_the_whole_week() {
    let week = Week::read(&data("week.txt")).unwrap();
    let [(with, times), (without, _)] =
        [true, false].map(|on| plan(&week, on, Budget::UNLIMITED).unwrap());
    let cost = |answer: &Answer| {
        let times = answer.best.as_ref().unwrap().values(&times);
        check::cost(&week, &Vec::from_iter(times.chunks(2).map(|shift| shift[0]..shift[1])))
            .unwrap()
    };
    assert_eq!(cost(&with), cost(&without));
    assert!(with.statistics.conflicts < without.statistics.conflicts);
}
