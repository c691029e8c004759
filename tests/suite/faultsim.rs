//! `faultsim`, and the forms of pattern files.

use crate::properties::Case;
use crate::random::{self, seeded};
use crate::sandbox::{Sandbox, data};

#[test]
fn every_form_of_the_same_patterns_gets_the_same_grade() {
    let sandbox = Sandbox::new();
    let grade = |text: &str| {
        sandbox.write("p.txt", text).run("faultsim full_adder.bench p.txt --report r.json", 0);
        sandbox.json("r.json")["classes"].clone()
    };
    let expected = grade("1: 001\n2: 11X\n");
    assert_eq!(sandbox.json("r.json")["patterns"], 2);
    for form in [
        "* Name of circuit:  fa\n* Primary inputs :\n  10 11 \n 101\n\n* Primary outputs:\n  S Cout\n\n* Test patterns and fault free responses:\n\n   1: 001 10\n   2: 11x x1\n",
        "X Y Z\n1: 001\n2: 11X",
        ": 001\n: 11X\n",
        "001\r\n\r\n11-\r\n",
        "# bare rows\n0 0 1\n1 1 X  # the carry",
        "test 1: 001 * one\ntest 2:\t11X\tX1",
        "Z,X,Y\n1,0,0\nX,1,1\n",
        "sep=;\n\"pattern\";\"Y\";\"Cout\";\"Z\";\"X\"\n1;0;0;1;0\n;;;;\n2;1;;x;1\n",
        "X\tY\tZ\n0\t0\t1\n1\t1\tX",
        "0,0,1\n1,1,X",
        "z,x,y,note\n1.0,0.0,0,first\nX,1E+00,1,",
    ] {
        assert_eq!(grade(form), expected, "{form}");
    }
}

#[test]
fn a_bad_row_is_refused_at_its_line() {
    let sandbox = Sandbox::new();
    for (text, parts) in [
        ("1: 001\n2: 0011", ["p.txt:2:", "has 4 values, but the netlist needs 3"]),
        ("01\n001", ["p.txt:1:", "has 2 values, but the netlist needs 3"]),
        ("001\n001 101", ["p.txt:2:", "response has 3 values, but the netlist needs 2"]),
        ("0o1\n001", ["p.txt:1:2", "found `o`"]),
        ("1: 001 10 10", ["p.txt:1:", "one pattern and one response"]),
        ("X,Y\n0,1", ["p.txt:1:", "no column for the input `Z`"]),
        ("X,Y,W\n0,1,1", ["p.txt:1:5", "`W` is not an input or an output"]),
        ("X,Y,Z\n0,1", ["p.txt:2:", "has 2 values, but the table needs 3"]),
        ("X,Y,Z\n0,,1", ["p.txt:2:", "an empty cell"]),
    ] {
        sandbox.write("p.txt", text).run("faultsim full_adder.bench p.txt", 2).says(&parts);
    }
}

#[test]
fn a_wrong_response_fails_the_run_and_is_named() {
    let sandbox = Sandbox::new();
    sandbox.write("p.test", "* sums\n1: 001 10\n2: 011\n3: 111 10\n");
    let run = sandbox.run("faultsim full_adder.bench p.test --report r.json", 1);
    run.says(&["p.test:4: pattern 3 expects 0 at `Cout`, but the netlist gives 1"]);
    assert_eq!(sandbox.json("r.json")["patterns"], 3);
}

#[test]
fn a_long_file_is_graded_across_pieces_and_batches() {
    let (case, sandbox) = (Case::new(data("alu.bench")), Sandbox::new());
    let mut rows = vec!["0".repeat(18); 20_000];
    rows.extend(random::rows(&mut seeded(3), 18, 9, 0.0));
    for line_end in ["\n", "\r\n", "\r"] {
        sandbox
            .write("p.txt", rows.join(line_end))
            .run("faultsim alu.bench p.txt --report r.json", 0);
        let report = sandbox.json("r.json");
        assert_eq!(report["patterns"], rows.len());
        assert_eq!(
            report["uncollapsed"]["detected"],
            case.naive_first_detections(&rows).iter().flatten().count()
        );
        sandbox
            .write("p.txt", rows.join(line_end) + line_end + "2")
            .run("faultsim alu.bench p.txt", 2)
            .says(&["p.txt:20010:1"]);
    }
}
