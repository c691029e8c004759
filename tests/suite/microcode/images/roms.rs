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
