//! What a source is checked for, and what is shown of it: rules, warnings, the listing and the graph.

use super::{build, read};
use crate::sandbox::{Run, Sandbox};
use crate::tools::tool;

fn run(text: &str, status: i32) -> Run {
    Sandbox::new().write("p.mc", text).run("microcode build p.mc -o p.mem", status)
}

#[test]
fn a_word_that_breaks_a_rule_is_never_written() {
    let head = ".signals 7, x_out, y_out, store\n.active_low y_out\n.field alu, 4:3\n.values alu, idle, add, store\n\
                .field to, 2:0\n.store 8\n.reset a\n.exclusive x_out, y_out, alu == add\n\
                .assert alu != store || !store, \"two stores\"\n.assert to != 7\n";
    assert_eq!(
        run(&format!("{head}a: x_out, store\ny_out, alu = store\nalu = add, RETURN"), 0).stderr,
        ""
    );

    let sandbox = Sandbox::new();
    sandbox.write("p.mc", format!("{head}a: x_out, y_out\nstore, alu = store\nto = b, RETURN\nb: RETURN\n.at b, 7\n.fill y_out, alu = add"));
    sandbox.run("microcode build p.mc -o p.mem", 1).says(&[
        "`x_out` and `y_out` exclude each other",
        "11 | a: x_out, y_out",
        "error: two stores",
        "`to != 7` does not hold",
        "`y_out` and `alu == add` exclude",
        "the rule is here",
    ]);
    assert!(!sandbox.path("p.mem").exists());
    sandbox.run("microcode assign p.mc", 1);
}

#[test]
fn a_rule_of_a_control_rom_may_look_at_the_address() {
    let text = ".address op, 1\n.step t, 0\n.signals 1, go, last\n.assert t == 0 || last\n0: go\nlast\n1: go\n";
    run(text, 1).says(&["at op = 1, t = 1, where no row is"]);
    run(&format!("{text}go"), 1).says(&["at op = 1, t = 1", "8 | go"]);
    run(&format!("{text}.fill last"), 0);
}

#[test]
fn active_low_signals_rest_at_one_everywhere() {
    let text = ".store 4\n.signals 3, p, _, write, drive\n.active_low write, drive\n.reset a\na: write\nRETURN";
    assert_eq!(build(text).unwrap(), [0b01, 0b11, 0b11, 0b11]);
    assert_eq!(
        build(&format!("{text}\n.parity p, odd\n.fill drive")).unwrap(),
        [0b0001, 0b1011, 0b0010, 0b0010]
    );
}

#[test]
fn likely_slips_get_a_warning() {
    let strobe = ".store 2\n.field strobe, 0, 1\n";
    run(&format!("{strobe}a: strobe = 0, RETURN"), 0)
        .says(&["the unused addresses have 0 in `strobe`"]);
    assert_eq!(run(&format!("{strobe}.fill\na: strobe = 0, RETURN"), 0).stderr, "");
    run(&format!("{strobe}.fill\na: strobe, RETURN"), 0)
        .says(&["does nothing", "`.active_low strobe`"]);
    run(&format!("{strobe}.active_low strobe\nRETURN"), 0).says(&["on in every word"]);

    run(".field op, 3:0\n.kind op\na: GOTO a", 0).says(&["no field gets this word's target"]);

    let program = ".field n, 7:0\n.next n\nfirst: GOTO next\nnext: n = named\nRETURN\nnamed: RETURN\nlost: NEXT\nRETURN\n";
    run(program, 0).says(&[
        "no word is pinned",
        "`.reset first`",
        "no path leads to 2 words",
        "7 | lost",
    ]);
    assert_eq!(run(&format!("{program}.reset first, 9\n.entry lost"), 0).stderr, "");
}

#[test]
fn one_run_shows_every_error_and_none_that_follows_from_another() {
    let text = ".field a, 0\n.field broken, 9:\n.macro twice\nnope\n.endm\nstart: b, c\nbroken = 1\nbad: a = (\n\
                twice\ntwice\na # note\n.stor 3\nGOTO bad\nGOTO nowhere\n";
    let (sources, program) = read(text);
    let first = program.err().unwrap();
    let lines: Vec<usize> = [&first]
        .into_iter()
        .chain(&first.others)
        .map(|error| sources.line_number(error.places[0].0))
        .collect();
    assert_eq!(lines, [2, 4, 6, 6, 8, 11, 12, 14]);
    assert_eq!(run(text, 2).stderr.matches("error: ").count(), lines.len());

    let many: String = (0..5000).map(|number| format!("n{number}\n")).collect();
    assert_eq!(read(&many).1.err().unwrap().others.len(), 99);
}

#[test]
fn the_listing_shows_what_each_word_sets() {
    let sandbox = Sandbox::new();
    let text = ".signals 9, p, q\n.active_low q\n.field op, 7:4\n.values op, nop, add\n.field n, 3:0\n.reset a\n\
                .macro pair(x, y)\nx, op = add\ny, n = a, GOTO a\n.endm\na: pair(p, q)\n\
                .rom map\n.address code, 2:1\n.address flag, 0\n.field to, 3:0\n2: a\n.endrom";
    sandbox.write("p.mc", text).run("microcode build p.mc -o p.mem --listing p.lst", 0);
    let listing = sandbox.read("p.lst");
    for part in
        ["; p, op = add\n", "; q, n = a, GOTO a\n", "; ROM map\n", "; at code = 2: to = a\n"]
    {
        assert!(listing.contains(part), "{part} in\n{listing}");
    }
}

#[test]
fn the_graph_has_a_box_for_each_run_and_an_arrow_for_each_path() {
    let sandbox = Sandbox::new();
    let text = "a: NEXT\nCALL d\nBRANCH2 b, c\nb: GOTO a\nc: GOTO c\nd: RETURN";
    sandbox.write("p.mc", text).run("microcode assign p.mc --graph p.dot", 0);
    let graph = sandbox.read("p.dot");
    let arrows: Vec<&str> =
        graph.lines().filter(|line| line.contains("->")).map(str::trim).collect();
    let expected = [
        "w0 -> w2 [style=bold];",
        "w0 -> w5;",
        "w2 -> w3 [label=0];",
        "w2 -> w4 [label=1];",
        "w3 -> w0;",
        "w4 -> w4;",
    ];
    assert_eq!(arrows, expected);
    assert_eq!(graph.matches("[label=\"").count(), 5);
}

#[test]
#[ignore = "needs dot"]
fn graphviz_draws_the_graph_of_each_dialect() {
    let sandbox = Sandbox::new();
    sandbox.write("odd.mic", "J/=<0:3>+\nA&LT\\N:\tJ/A&LT\\N\n");
    for (source, text) in [
        ("heron.mc", ">dispatch<"),
        ("tern.mc", "BRANCH16 stop"),
        ("stack.mal", "$00"),
        ("odd.mic", "A&amp;LT\\N:"),
    ] {
        sandbox.run(&format!("microcode assign {source} --graph flow.dot"), 0);
        assert!(tool(&sandbox, "dot -Tsvg flow.dot").contains(text), "{source}");
    }
}
