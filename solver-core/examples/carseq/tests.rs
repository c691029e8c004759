use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::*;
use common::testing::*;

#[test]
fn the_papers_ten_cars_are_sequenced() {
    assert_eq!(verdict(run, &data("ten_cars.txt"), ""), Verdict::Satisfiable);
    let line = Line::read(&data("ten_cars.txt")).unwrap();
    assert!(line.check(&[0, 1, 5, 2, 4, 3, 3, 4, 2, 5]).is_ok());
    assert!(line.check(&[0, 5, 1, 2, 4, 3, 3, 4, 2, 5]).is_err());
}

#[test]
fn small_lines_agree_with_brute_force() {
    let (mut random, mut verdicts) = (Xoshiro256PlusPlus::seed_from_u64(1), [0, 0]);
    for _ in 0..40 {
        let mut text = "7 3 3\n1 2 3\n2 3 8\n".to_owned();
        for (class, count) in [3, 2, 2].into_iter().enumerate() {
            let [a, b, c] = [(); 3].map(|()| random.random_range(0..=1));
            text += &format!("{class} {count} {a} {b} {c}\n");
        }
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, &text).unwrap();
        let line = Line::read(file.path()).unwrap();
        let sequence = |code: usize| Vec::from_iter((0..7).map(|car| code / 3usize.pow(car) % 3));
        let exists = (0..3usize.pow(7)).any(|code| line.check(&sequence(code)).is_ok());
        let expected = if exists { Verdict::Satisfiable } else { Verdict::Unsatisfiable };
        assert_eq!(verdict(run, file.path(), ""), expected, "{text}");
        verdicts[usize::from(exists)] += 1;
    }
    assert!(verdicts.iter().all(|&count| count > 5));
}

#[test]
fn mutated_files_get_a_verdict_or_a_line() {
    survives_mutations(run, "ten_cars.txt", "");
}

#[test]
fn bad_files_are_refused() {
    refuses(
        run,
        &[
            ("2 1 1\n1\n", ":2: the file ends without each option's window"),
            ("2 1 1\n1\n0\n0 2 1\n", ":3: a window must be"),
            ("2 1 1\n1\n2\n0 2 2\n", ":4: a flag must be"),
            ("2 1 1\n1\n2\n0 1 1\n", ":1: 2 cars are announced, but the classes have 1"),
            ("2 1 2\n1\n2\n0 1 1\n0 1 0\n", ":5: class 0 is listed twice"),
        ],
    );
}

#[test]
#[ignore = "needs the corpus"]
fn the_large_lines_are_solved_and_no_hard_one_gets_a_wrong_verdict() {
    let cars = answers("carseq/status.csv", "cars");
    for ((name, status), (_, cars)) in answers("carseq/status.csv", "status").into_iter().zip(cars)
    {
        let is_hard = cars == "100";
        let limit = if is_hard { "--time-limit 2" } else { "" };
        match verdict(run, &corpus(&format!("carseq/{name}.txt")), limit) {
            Verdict::Unknown => assert!(is_hard, "{name}"),
            verdict => assert_eq!(verdict == Verdict::Satisfiable, status == "sat", "{name}"),
        }
    }
}
