//! `assign` and `check` as a user meets them.

use std::fs;

use super::oracle::Oracle;
use super::planted::planted;
use crate::corpus::corpus;
use crate::files::saved_forms;
use crate::random::seeded;
use crate::sandbox::{Sandbox, data};
use crate::support::microprograms::loops_in_pages;

#[test]
#[ignore = "needs the corpus"]
fn the_corpus_is_placed_and_checked() {
    let sandbox = Sandbox::new();
    let paths: Vec<_> = fs::read_dir(corpus().join("microcode"))
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect();
    assert!(paths.len() >= 12);
    for path in paths {
        let text = fs::read_to_string(&path).unwrap();
        sandbox.write("p.mc", &text).run("microcode assign p.mc -o p.csv", 0);
        sandbox.run("microcode check p.mc --map p.csv", 0);
        assert!(Oracle::new(&text).accepts_map(&sandbox.read("p.csv")), "{}", path.display());
    }
}

#[test]
fn a_map_has_a_row_for_each_word_and_each_further_label() {
    let sandbox = Sandbox::new();
    sandbox.write("p.mc", ".at b, 7\nNEXT\na: b: NEXT\nRETURN\n");
    let map = "label,address,word\n,0x06,(start)+0\na,0x07,a\nb,0x07,a\n,0x08,a+1\n";
    assert_eq!(sandbox.run("microcode assign p.mc", 0).stdout, map);
    for map in [
        map,
        "label,address\n,6\na,7\n,8",
        "My map\n\"Address\";\"Word\";\"Label\"\n8;a+1;\n;;\n$7;;b\n6;(start)+0;",
    ] {
        sandbox.write("m.csv", map).run("microcode check p.mc --map m.csv", 0);
    }
    for (map, status, parts) in [
        (
            "label,address\n,6\na,7\n,9",
            1,
            &["p.mc:3:", "`a+1` must be at `a` + 1, but `a+1` is at $09"][..],
        ),
        ("label,address\n,6\na,7\n,7", 1, &["p.mc:4:", "and so is `a`"]),
        ("label,address\n,6\na,7\nb,8\n,8", 1, &["m.csv:4:", "two addresses"]),
        ("label,address\n,6\naa,7", 1, &["m.csv:3:", "unknown label `aa`", "no address for `a`"]),
        ("label,address\r\n,6\r\na,seven", 2, &["m.csv:3:", "found `seven`"]),
        ("a,7", 2, &["m.csv:1:", "needs a header"]),
    ] {
        sandbox.write("m.csv", map).run("microcode check p.mc --map m.csv", status).says(parts);
    }
}

#[test]
fn keep_says_which_words_moved() {
    let sandbox = Sandbox::new();
    sandbox
        .write("p.mc", "a: RETURN\nb: RETURN\nc: RETURN\n")
        .write("m.csv", "label,address\na,9\nb,5\nc,200\n");
    let keep = || sandbox.run("microcode assign p.mc --keep m.csv -o m.csv", 0).stdout;
    assert!(keep().contains("0 words moved") && sandbox.read("m.csv").contains("c,0xC8"));
    sandbox.write("p.mc", ".at d, 5\na: RETURN\nb: RETURN\nc: RETURN\nd: RETURN\n");
    assert!(keep().contains("1 word moved, the fewest possible; 1 new\n  b: $05 -> $"));
}

#[test]
fn a_conflict_in_a_large_program_is_cut_down_to_its_lines() {
    let sandbox = Sandbox::new();
    let conflict =
        ".at from, 3\nfrom: BRANCH2 yes, no\nyes: NEXT\nthen: RETURN\nno: RETURN\n.at then, 200\n";
    sandbox.write("p.mc", conflict.to_owned() + &planted(&mut seeded(1), 1024, 900));
    let run = sandbox.run("microcode assign p.mc -o p.csv", 1);
    run.says(&[
        "these 4 lines conflict",
        "p.mc:1:",
        "`from` must be at $03",
        "sharing $3C0 with `from`",
        "`then` must be at `yes` + 1",
    ]);
    assert!(!sandbox.path("p.csv").exists());
}

#[test]
fn too_many_words_are_counted() {
    let sandbox = Sandbox::new();
    let words = |count: usize, line: &str| {
        (0..count).map(|word| line.replace('#', &word.to_string())).collect::<String>()
    };
    for (text, counts) in [
        (words(257, "w#: RETURN\n"), "257 words, but the store has room for 256"),
        (words(250, "w#: RETURN\n") + ".reserve 0, 9", "250 words, but the store has room for 246"),
        (
            ".jump $C0\n".to_owned() + &words(65, "w#: GOTO w0\n"),
            "65 words must share a page, which has room for 64",
        ),
        (
            words(70, "w#: RETURN\n.bits w#, $C0, $40\n"),
            "70 words must lie in the page $40 to $7F, which has room for 64",
        ),
        (
            words(129, "w#: RETURN\n.bits w#, 1, 0\n"),
            "129 words must have $00 in the bits $01, which leaves room for 128",
        ),
    ] {
        sandbox
            .write("p.mc", text)
            .run("microcode assign p.mc --backtrack-limit 0", 1)
            .says(&[counts]);
    }
}

#[test]
fn a_spent_budget_is_not_called_impossible() {
    let sandbox = Sandbox::new();
    sandbox.write("p.mc", loops_in_pages(&mut seeded(1), 1024, 100, 64));
    for limit in ["--backtrack-limit 0", "--time-limit 0"] {
        let run = sandbox.run(&format!("microcode assign p.mc {limit}"), 3);
        assert!(!run.says(&["may still exist"]).stderr.contains("no placement exists"));
    }
}

#[test]
fn the_picture_shows_what_holds_each_word() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "p.mc",
        ".store 16\n.reserve 14, 15\n.at a, 0\na: BRANCH2 b, c\nb: NEXT\nRETURN\nc: RETURN\nRETURN",
    );
    assert!(
        sandbox
            .run("microcode assign p.mc -o p.csv --picture", 0)
            .stdout
            .contains("\n0  @B=o.... .B....xx\n")
    );
}

#[test]
fn sources_and_maps_as_people_save_them_give_the_same_result() {
    let sandbox = Sandbox::new();
    let image =
        |options: &str| sandbox.run(&format!("microcode build tern.mc -o - {options}"), 0).stdout;
    let expected = image("--write-map m.csv");
    let maps = saved_forms(&sandbox.read("m.csv"), "stop,0,")
        .into_iter()
        .filter(|map| !map.ends_with(b"\x1a"));
    for (source, map) in saved_forms(&data("tern.mc"), ";").into_iter().zip(maps.cycle()) {
        sandbox.write("tern.mc", source).write("m.csv", map);
        assert_eq!([image(""), image("--map m.csv")], [&*expected; 2]);
    }
}
