//! What the summary and the reports say of clocks, columns and the causes of blocked faults.

use std::collections::BTreeMap;

use scraper::Html;
use serde_json::{Value, json};

use crate::oracle::read_patterns;
use crate::reports::{REPORTS, compare_formats, csv_rows, markdown_rows, texts};
use crate::sandbox::Sandbox;

const CHIP: &str = r"module chip (input clk, strobe, mode, a, b, input [4:0] d, output [4:0] r, output q, l, y, z);
  wire m, n, nowhere;
  \$_DFF_P_ flop (.C(clk), .D(m), .Q(q));
  \$_DLATCH_N_ latch (.E(strobe), .D(b), .Q(l));
  and gate (m, mode, a);
  xor lost (y, nowhere, a);
  not flip (z, a);
  CELLAR \<b>|0 (.I(d[0]), .O(r[0]));
  CELLAR ram1 (.I(d[1]), .O(r[1]));
  CELLAR ram2 (.I(d[2]), .O(r[2]));
  CELLAR ram3 (.I(d[3]), .O(r[3]));
  CELLAR ram4 (.I(d[4]), .O(r[4]));
endmodule
module CELLAR (input I, output O); not (O, I); endmodule";
const READING: &str = "chip.v --black-box CELLAR";
const PROTOCOL: &str = "--hold mode=0 --mask z --clock strobe=1";

fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

#[test]
fn every_format_gives_the_same_causes() {
    let sandbox = Sandbox::new();
    let run = sandbox.write("chip.v", CHIP).run(&format!("atpg {READING} {PROTOCOL} {REPORTS}"), 0);
    compare_formats(&sandbox);
    let report = sandbox.json("r.json");
    let rows = csv_rows(&sandbox.read("r.csv"));
    let tables = markdown_rows(&sandbox.read("r.md"));
    let page = Html::parse_document(&sandbox.read("r.html"));
    let xml = sandbox.read("r.xml");
    roxmltree::Document::parse(&xml).unwrap();

    let by_fault = BTreeMap::from_iter(rows.iter().map(|row| (&*row["fault"], &*row["cause"])));
    let faults = ["gate/in2 /1", "z /0", "d[1] /0", "y /1", "b /0"];
    assert_eq!(faults.map(|fault| by_fault[fault]), ["hold", "mask", "black-box", "undriven", ""]);
    assert!(sandbox.read("r.csv").lines().next().unwrap().ends_with(",module,cause"));
    let listed: Vec<Vec<Value>> = serde_json::from_str(&texts(&page, "#data")[0]).unwrap();
    assert!(listed.iter().all(|row| row[7] == by_fault[row[0].as_str().unwrap()]));
    assert!(xml.contains("z /0  blocked (mask), line"));

    let mut blocked = 0;
    for own in list(&report["causes"]) {
        let cause = own["cause"].as_str().unwrap();
        let count = list(&report["classes"]).iter().filter(|class| class["cause"] == cause).count();
        blocked += count;
        assert_eq!(own["collapsed"], count);
        assert_eq!(own["uncollapsed"], rows.iter().filter(|row| row["cause"] == cause).count());
        assert!(run.stdout.contains(&format!("\n    {cause:<14}{count}\n")), "{}", run.stdout);
        assert!(tables.iter().any(|row| row[..2] == [cause, &count.to_string()]));
        assert!(texts(&page, "#causes summary").contains(&format!("{cause}: {count} blocked")));
        assert!(xml.contains(&format!("name=\"blocked.{cause}\" value=\"{count}\"")));
    }
    assert_eq!(report["collapsed"]["blocked"], blocked);

    let boxes = list(&report["causes"]).iter().find(|own| own["cause"] == "black-box").unwrap();
    let places = list(&boxes["instances"]).iter().map(|own| json!([own["name"], own["line"]]));
    assert_eq!(
        Value::from_iter(places),
        json!([["<b>|0", 8], ["ram1", 9], ["ram2", 10], ["ram3", 11], ["ram4", 12]])
    );
    let named = texts(&page, "#causes td:first-child");
    assert!(["<b>|0", "ram4", "mode", "nowhere"].iter().all(|&name| named.contains(&name.into())));
    let row = tables.iter().find(|row| row[0] == "black-box").unwrap();
    assert!(row[2].starts_with("<b>|0 is a black box") && row[2].ends_with("and 2 more"));
    assert!(run.stdout.contains("(line 10)\n      and 2 more\n") && xml.contains("  ram4 is"));
}

#[test]
fn the_clocks_latches_black_boxes_and_columns_are_named() {
    let sandbox = Sandbox::new();
    let options = "--responses -o p.test --report r.json";
    let run = sandbox.write("chip.v", CHIP).run(&format!("atpg {READING} {PROTOCOL} {options}"), 0);
    for part in [
        "1 flops, 1 latches,",
        "clocks          clk, strobe (idles at 1)\n",
        "boxes     5 CELLAR\n",
    ] {
        assert!(run.stdout.contains(part), "{}", run.stdout);
    }
    let report = sandbox.json("r.json");
    assert_eq!(
        report["clocks"],
        json!([{"name": "clk", "idle": 0}, {"name": "strobe", "idle": 1}])
    );
    assert_eq!([&report["flops"], &report["latches"], &report["black_boxes"]["CELLAR"]], [1, 1, 5]);
    let (patterns, responses) = read_patterns(&sandbox.read("p.test"));
    assert_eq!(list(&report["columns"]["pattern"]).len(), patterns[0].len());
    assert_eq!(list(&report["columns"]["response"]).len(), responses[0].len());

    sandbox.write("t.bench", "INPUT(i)\nOUTPUT(o)\ns = DFF(o)\no = XOR(i, s)");
    let run = sandbox.run("atpg t.bench --report r.json", 0);
    assert!(run.stdout.starts_with("t: 1 inputs, 1 outputs, 1 flops, 1 gates\n"));
    assert!(!run.stdout.contains("clocks"));
    let columns = json!({"pattern": ["i", "s"], "response": ["o", "s.d"]});
    assert_eq!(sandbox.json("r.json")["columns"], columns);
}

#[test]
fn a_merge_has_the_clocks_and_the_causes_of_a_single_run() {
    let sandbox = Sandbox::new();
    sandbox.write("chip.v", CHIP).run(&format!("atpg {READING} {PROTOCOL} --report one.json"), 0);
    let shard = |index: usize, protocol: &str| {
        let files = format!("--responses -o p{index}.test --report p{index}.json");
        sandbox.run(&format!("atpg {READING} {protocol} --shard {index}/2 {files}"), 0);
    };
    shard(1, PROTOCOL);
    shard(2, PROTOCOL);
    let merge = format!("merge {READING} p1.test p1.json p2.test p2.json --report all.json");
    sandbox.run(&merge, 0);

    let [one, all] = ["one.json", "all.json"].map(|name| sandbox.json(name));
    for member in ["causes", "clocks", "collapsed", "columns"] {
        assert_eq!(all[member], one[member], "{member}");
    }
    let causes = |report: &Value| {
        Vec::from_iter(list(&report["classes"]).iter().map(|class| class["cause"].clone()))
    };
    assert_eq!(causes(&all), causes(&one));

    sandbox.write("p2.json", sandbox.read("p2.json").replace("[[1,true]]", "[[99,true]]"));
    sandbox.write("p1.json", sandbox.read("p1.json").replace("[[1,true]]", "[[99,true]]"));
    sandbox.run(&merge, 2).says(&["a column that the netlist lacks"]);
    shard(1, PROTOCOL);
    shard(2, &PROTOCOL.replace("strobe=1", "strobe=0"));
    sandbox.run(&merge, 2).says(&["other options", "clocks"]);
}
