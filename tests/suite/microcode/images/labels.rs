//! The labels as constants.

use serde_json::json;

use crate::sandbox::Sandbox;
use crate::tools::tool;

/// Words from address 17 on, whose labels are keywords or no identifiers in other languages.
const SOURCE: &str = ".field n, 0\n.macro spin\n@again: NEXT\n.endm\n.at while, 17
while: pkg: NEXT\nalu.add: NEXT\nspin\ndébut: NEXT\n_end_: RETURN\n";

#[test]
fn assign_and_build_write_each_label_but_the_local_ones() {
    let sandbox = Sandbox::new();
    sandbox.write("p.mc", SOURCE);
    for command in ["assign p.mc", "build p.mc -o p.mem"] {
        sandbox.write("u.json", "").write("u.inc", "");
        sandbox.run(&format!("microcode {command} --labels u.json --labels u.inc"), 0);
        let labels = json!({"while": 17, "pkg": 17, "alu.add": 18, "début": 20, "_end_": 21});
        assert_eq!(sandbox.json("u.json"), labels);
        let equates = "U_while = 17\nU_pkg = 17\nU_alu_add = 18\nU_du00E9but = 20\nU__end_ = 21\n";
        assert_eq!(sandbox.read("u.inc"), equates);
    }

    sandbox.write("p.mc", "RETURN").run("microcode assign p.mc --labels u.json", 0);
    assert_eq!(sandbox.json("u.json"), json!({}));
}

#[test]
fn labels_that_would_share_a_name_are_an_error() {
    let sandbox = Sandbox::new();
    for (first, second, refusing, taking) in
        [("a.b", "a_b", "h", "json"), ("go", "GO", "vhd", "h"), ("a_", "a", "vhd", "vh")]
    {
        sandbox.write("p.mc", format!("{first}: NEXT\n{second}: RETURN\n"));
        sandbox.run(&format!("microcode assign p.mc --labels u.{taking}"), 0);
        let run = sandbox.run(&format!("microcode assign p.mc --labels u.{refusing}"), 2);
        run.says(&[&format!("`{first}` and `{second}` would both be"), "p.mc:2:"]);
        assert_eq!(run.stdout, "");
    }
}

#[test]
fn a_final_sign_keeps_a_dec_label_apart() {
    let sandbox = Sandbox::new();
    let words = ["DIV", "DIV-", "DIV+", "DIV-2"].map(|label| format!("{label}:\tJ/DIV\n"));
    sandbox.write("p.mic", format!("J/=<0:3>,+\n{}", words.concat()));
    sandbox.run("microcode assign p.mic --labels u.vhd", 0);
    for name in ["U_DIV", "U_DIVu002D", "U_DIVu002B", "U_DIV_2"] {
        assert!(sandbox.read("u.vhd").contains(&format!("constant {name} :")), "{name}");
    }
}

#[test]
fn a_file_of_labels_needs_a_language_and_a_path_of_its_own() {
    let sandbox = Sandbox::new();
    sandbox.run("microcode assign tern.mc --labels u.txt", 2).says(&["u.txt", ".json"]);
    let twice = "microcode build tern.mc -o u.h --format c --labels u.h";
    sandbox.run(twice, 2).says(&["given for two outputs"]);
    sandbox.write("p.inc", "a: RETURN");
    sandbox.run("microcode assign p.inc --labels p.inc", 2).says(&["an input of this run"]);
}

#[test]
#[ignore = "needs gcc, ghdl, iverilog and python3"]
fn each_language_reads_its_constants() {
    let sandbox = Sandbox::new();
    let options =
        ["h", "vh", "vhd", "py", "inc"].map(|extension| format!("--labels u.{extension}"));
    sandbox.write("p.mc", SOURCE).run(&format!("microcode assign p.mc {}", options.join(" ")), 0);
    let names = "U_while, U_alu_add, U_du00E9but, U__end_";
    let expected = "17 18 20 21\n";

    let main = format!(
        "#include <stdio.h>\n#include \"u.h\"\nint main(void) {{ printf(\"%d %d %d %d\\n\", {names}); }}"
    );
    tool(sandbox.write("main.c", main), "gcc -Wall -Werror main.c -o main");
    assert_eq!(tool(&sandbox, sandbox.path("main").to_str().unwrap()), expected);

    let bench = format!(
        "module top;\n`include \"u.vh\"\ninitial $display(\"%0d %0d %0d %0d\", {names}); endmodule"
    );
    tool(sandbox.write("top.v", bench), "iverilog -o top top.v");
    assert_eq!(tool(&sandbox, "vvp top"), expected);

    sandbox.write("main.py", format!("from u import *\nprint({names})\n"));
    assert_eq!(tool(&sandbox, "python3 main.py"), expected);

    sandbox.write("table.s", format!(".include \"u.inc\"\n.data\n.byte {names}\n"));
    tool(&sandbox, "as table.s -o table.o");
    tool(&sandbox, "objcopy -O binary -j .data table.o table.bin");
    assert_eq!(sandbox.read("table.bin").as_bytes(), [17, 18, 20, 21]);

    let design = "use work.u_pkg.all; entity top is end; architecture test of top is begin
        assert false report integer'image(U_while) & integer'image(U_alu_add)
            & integer'image(U_du00E9but) & integer'image(U_end) severity note;
        end;";
    let report = tool(sandbox.write("top.vhd", design), "ghdl -c u.vhd top.vhd -r top");
    assert!(report.ends_with(" 17182021\n"), "{report}");
}
