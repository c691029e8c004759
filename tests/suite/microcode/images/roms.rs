//! Where each ROM of a source goes.

use crate::sandbox::Sandbox;

#[test]
fn a_further_rom_goes_beside_the_image_or_where_it_is_sent() {
    let sandbox = Sandbox::new();
    let build = |options: &str| sandbox.run(&format!("microcode build toy.mic {options}"), 0);
    build("-o a.mem --depfile a.d");
    let words = sandbox.read("a.dispatch.mem");
    assert!(sandbox.read("a.d").starts_with("a.mem a.dispatch.mem: toy.mic\n"));

    build("-o b.bin --rom dispatch=b.logisim");
    assert_eq!(sandbox.read("b.logisim"), format!("v2.0 raw\n{words}"));
    assert!(!sandbox.path("b.dispatch.bin").exists());

    build("-o c.mem --rom dispatch=c.bin --format readmemh");
    assert_eq!(sandbox.read("c.bin"), words);
    build("-o d.mem --dispatch d.bin");
    assert_eq!(sandbox.read("d.bin"), words);

    build("-o e.mem --lane-width 4");
    assert_eq!(sandbox.read("e.dispatch.mem"), words);
    build("-o f.mem --lanes");
    assert_eq!(sandbox.read("f.dispatch.1.mem"), "08\n08\n00\n00\n");

    assert!(build("-o g.v --format verilog --rom dispatch=-").stdout.contains("module dispatch ("));
}

#[test]
fn a_stream_has_nothing_beside_it() {
    let sandbox = Sandbox::new();
    let run = sandbox.run("microcode build toy.mic -o -", 0);
    run.says(&["`dispatch` is not written", "`--rom dispatch=FILE`"]);
    let run = sandbox.run("microcode build toy.mic -o - --rom dispatch=d.mem", 0);
    assert!(!run.stderr.contains("not written") && sandbox.path("d.mem").exists());
}

#[test]
fn a_rom_must_exist_and_have_one_file() {
    let sandbox = Sandbox::new();
    for (options, cause) in [
        ("toy.mic --rom map=m.mem", "has only `dispatch`"),
        ("stack.mal --rom map=m.mem", "no further ROMs"),
        ("stack.mal --dispatch m.mem", "needs a source with `.DCODE`"),
        ("toy.mic --rom m.mem", "a ROM's name, `=` and a file"),
        ("toy.mic --rom dispatch=m.mem --dispatch n.mem", "is given two files"),
        ("toy.mic --rom dispatch=a.mem", "given for two outputs"),
    ] {
        sandbox.run(&format!("microcode build -o a.mem {options}"), 2).says(&[cause]);
    }
}

#[test]
fn each_rom_has_the_lanes_that_it_declares_and_a_main_one_is_not_needed() {
    let sandbox = Sandbox::new();
    let tables = ".rom split\n.field n, 11:0\n.lanes 4, 8\n$ABC, $123\n.endrom\n\
                  .rom stacked\n.field n, 15:0\n.select 0, high_first\n$ABCD, $1234\n.endrom\n";
    sandbox.write("p.mc", tables);
    assert_eq!(sandbox.run("microcode build p.mc -o p.mem --listing p.lst", 0).stderr, "");
    assert!(!sandbox.path("p.mem").exists());
    assert_eq!(
        [sandbox.read("p.split.0.mem"), sandbox.read("p.split.1.mem")],
        ["c\n3\n", "ab\n12\n"]
    );
    assert_eq!(sandbox.read("p.stacked.mem"), "ab\ncd\n12\n34\n");
    assert!(sandbox.read("p.lst").contains("; ROM stacked\n"));

    sandbox.write("q.mc", format!(".store 1\n.field n, 7:0\n.lanes 4\nn = $5A, RETURN\n{tables}"));
    sandbox.run("microcode build q.mc -o q.mem --lane-select 0", 0);
    assert_eq!(sandbox.read("q.mem"), "a\n5\n");
    sandbox.run("microcode build q.mc -o r.mem --no-lanes", 0);
    assert_eq!([sandbox.read("r.mem"), sandbox.read("r.split.mem")], ["5a\n", "abc\n123\n"]);
}
