use super::*;
use common::testing::*;

fn attempt_tables(tables: &[(&str, &str)]) -> Result<Verdict, String> {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in tables {
        std::fs::write(folder.path().join(format!("{name}.csv")), text).unwrap();
    }
    attempt(run, folder.path(), "").map(|(verdict, _)| verdict)
}

#[test]
fn the_house_has_the_papers_domains() {
    assert_eq!(verdict(run, &data("house"), ""), Verdict::Optimal(22));
    let [forward, assigned, backward] =
        three_steps(&Plan::read(&data("house")).unwrap(), 22).unwrap();
    let earliest = [0, 7, 10, 7, 15, 15, 15, 16, 19, 21, 22];
    let bounds = |latest: [i64; 11]| earliest.into_iter().zip(latest).collect::<Vec<_>>();
    assert_eq!(forward, bounds([8, 19, 22, 15, 27, 23, 28, 24, 27, 29, 30]));
    assert_eq!(assigned, bounds([8, 19, 22, 15, 27, 23, 28, 24, 27, 29, 22]));
    assert_eq!(backward, bounds([0, 11, 14, 7, 19, 15, 20, 16, 19, 21, 22]));
}

#[test]
fn the_bridge_takes_104_days() {
    assert_eq!(verdict(run, &data("bridge"), ""), Verdict::Optimal(104));
}

#[test]
fn a_resource_may_serve_several_tasks() {
    let tasks = (
        "tasks",
        "task;duration;resource\r\na;3.0;crew\r\nb;3E+00;crew\r\nc;2;crew\r\nd;2;crew\r\ne;2;crew\r\n",
    );
    for (capacity, length) in [(1, 12), (2, 6), (3, 5), (5, 3)] {
        let resources = format!("resource,capacity\ncrew,{capacity}\n");
        assert_eq!(
            attempt_tables(&[tasks, ("resources", &resources)]),
            Ok(Verdict::Optimal(length))
        );
    }
}

#[test]
fn a_cycle_is_unsatisfiable() {
    let tasks = ("tasks", "task,duration\na,1\nb,0\nc,1000000000\n");
    let cycle = ("precedences", "before,after\na,b\nb,a\n");
    assert_eq!(attempt_tables(&[tasks, cycle]), Ok(Verdict::Unsatisfiable));
}

#[test]
fn mutated_files_get_a_verdict_or_a_line() {
    survives_mutations(run, "house", "tasks.csv");
    survives_mutations(run, "bridge", "distances.csv");
}

#[test]
fn bad_tables_are_refused() {
    let distances = "from,from_point,to,to_point,min,max\na,middle,a,end,1,\n";
    let cases = [
        ("tasks", "task\na\n", "tasks.csv:1: there is no column `duration`"),
        ("tasks", "task,duration\na,1\n\na,2\n", "tasks.csv:4: the task `a` is listed twice"),
        ("tasks", "task,duration\na,1.5\n", "tasks.csv:2: a duration must be"),
        ("tasks", "task,duration\na,1,2\n", "tasks.csv:2: the row has more cells"),
        (
            "tasks",
            "task,duration,resource\na,1,crane\n",
            "tasks.csv:2: there is no resource `crane`",
        ),
        ("precedences", "before,after\na,z\n", "precedences.csv:2: there is no task `z`"),
        ("distances", distances, "distances.csv:2: a point is `start` or `end`"),
    ];
    for (name, text, expected) in cases {
        let error = attempt_tables(&[("tasks", "task,duration\na,1\n"), (name, text)]).unwrap_err();
        assert!(error.contains(expected), "{error}");
    }
}

#[test]
#[ignore = "needs the corpus"]
fn the_corpus_bridge_agrees() {
    assert_eq!(verdict(run, &corpus("bridge"), ""), Verdict::Optimal(104));
}
