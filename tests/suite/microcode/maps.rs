//! Maps of an earlier version of a source. The tests know each word by what made it, not by its name.

use std::collections::HashMap;
use std::fmt::Write;

use rand::Rng;
use rand::seq::SliceRandom;
use sixfold_microcode::{Address, Map, PlaceOptions, Program, Sources};

use super::read;
use crate::random::seeded;
use crate::sandbox::Sandbox;

const MACROS: &str = ".store 256
.macro spin(n)\nNEXT\n@top: NEXT\nGOTO @top\n.endm
.macro rest(n)\nNEXT\nRETURN\n.endm
.macro poll(n)\n@poll: BRANCH2 @no, @yes\n@no: GOTO @poll\n@yes: NEXT\nRETURN\n.endm
.macro both(n)\nspin(n)\n@more: spin(n)\n.endm
";
const LENGTHS: [(&str, usize); 4] = [("spin", 3), ("rest", 2), ("poll", 4), ("both", 6)];

/// A line of a source. Its number tells it from all others.
#[derive(Clone, Debug)]
struct Line {
    number: usize,
    label: Option<String>,
    /// A place in `LENGTHS`, or none for a plain word.
    uses: Option<usize>,
}

fn random_line(number: usize, is_use: bool, random: &mut impl Rng) -> Line {
    let initial = random.random_range('a'..='z');
    Line {
        number,
        label: random.random_bool(0.4).then(|| format!("{initial}{number}")),
        uses: is_use.then(|| random.random_range(0..LENGTHS.len())),
    }
}

fn random_lines(random: &mut impl Rng) -> Vec<Line> {
    let count = random.random_range(3..10);
    (0..count).map(|number| random_line(number, random.random_bool(0.6), random)).collect()
}

fn add_uses(lines: &mut Vec<Line>, random: &mut impl Rng) {
    for number in 100..100 + random.random_range(1..3) {
        lines.insert(random.random_range(0..=lines.len()), random_line(number, true, random));
    }
}

fn remove_a_use(lines: &mut Vec<Line>, random: &mut impl Rng) {
    let place = random.random_range(0..lines.len());
    if lines[place].uses.is_some() {
        lines.remove(place);
    }
}

fn program_of(text: &str) -> Program {
    read(&format!("{MACROS}{text}")).1.unwrap()
}

fn program(lines: &[Line]) -> Program {
    let mut text = String::new();
    for Line { number, label, uses } in lines {
        let label = label.as_ref().map_or(String::new(), |label| format!("{label}:"));
        let body = uses.map_or("RETURN".into(), |which| format!("{}({number})", LENGTHS[which].0));
        writeln!(text, "{label} {body}").unwrap();
    }
    program_of(&text)
}

/// For each word, its line's number and its place there.
fn identities(lines: &[Line]) -> impl Iterator<Item = (usize, usize)> {
    lines.iter().flat_map(|line| {
        (0..line.uses.map_or(1, |which| LENGTHS[which].1)).map(|place| (line.number, place))
    })
}

/// A program's addresses, and the lines of its map.
fn placed(program: &Program) -> (Vec<Address>, Vec<String>) {
    let placement = program.place(&PlaceOptions::default()).unwrap().placement;
    let mut map = Vec::new();
    program.write_map(&placement, &mut map).unwrap();
    let rows = String::from_utf8(map).unwrap().lines().map(str::to_owned).collect();
    (program.words().map(|word| placement[word]).collect(), rows)
}

/// What each word of `new` had as a word of `old`.
fn truth(old: &[Line], addresses: &[Address], new: &[Line]) -> Vec<Option<Address>> {
    let by_identity: HashMap<_, _> = identities(old).zip(addresses.iter().copied()).collect();
    identities(new).map(|word| by_identity.get(&word).copied()).collect()
}

fn map(rows: &[String]) -> Map {
    let mut sources = Sources::default();
    let file = sources.add("map.csv", rows.join("\n"));
    Map::read(&sources, file).unwrap()
}

/// The columns that release 0.1.0 wrote.
fn as_released(rows: &[String]) -> Vec<String> {
    rows.iter().map(|row| row.split(',').take(3).collect::<Vec<_>>().join(",")).collect()
}

fn sorted_by(rows: &[String], column: usize) -> Vec<String> {
    let mut rows = rows.to_vec();
    rows[1..].sort_by_key(|row| row.split(',').nth(column).map(str::to_owned));
    rows
}

#[test]
fn a_map_of_the_same_source_applies_whole_in_any_order() {
    for seed in 0..200 {
        let random = &mut seeded(seed);
        let program = program(&random_lines(random));
        let (addresses, rows) = placed(&program);
        let expected: Vec<_> = addresses.into_iter().map(Some).collect();
        for mut rows in [as_released(&rows), rows] {
            for _ in 0..2 {
                let map = map(&rows);
                assert_eq!(map.addresses(&program), expected, "seed {seed}");
                assert!(map.placement(&program).is_ok() && map.doubt(&program).is_none());
                rows[1..].shuffle(random);
            }
        }
    }
}

#[test]
fn words_are_known_again_when_uses_come_and_go() {
    for seed in 0..1000 {
        let random = &mut seeded(seed);
        let mut old = random_lines(random);
        // With no use at all, the map has only the columns of the release.
        old[1].uses.get_or_insert(0);
        let (addresses, mut rows) = placed(&program(&old));
        rows[1..].shuffle(random);

        let mut new = old.clone();
        remove_a_use(&mut new, random);
        add_uses(&mut new, random);
        let found = map(&rows).addresses(&program(&new));
        let truth = truth(&old, &addresses, &new);
        // A new use in the place of a removed one may take over its addresses.
        let is_right = |(found, truth): (&Option<_>, &Option<_>)| {
            found == truth || truth.is_none() && new.len() < old.len() + added(&new)
        };
        assert!(found.iter().zip(&truth).all(is_right), "seed {seed}\n{found:?}\n{truth:?}");
    }
}

fn added(lines: &[Line]) -> usize {
    lines.iter().filter(|line| line.number >= 100).count()
}

#[test]
fn a_released_map_gives_the_truth_or_a_warning() {
    let mut certain = 0;
    for seed in 0..1000 {
        let random = &mut seeded(seed);
        let old = random_lines(random);
        let (addresses, rows) = placed(&program(&old));
        let mut new = old.clone();
        add_uses(&mut new, random);
        let program = program(&new);
        let truth = truth(&old, &addresses, &new);
        let all_have_labels = new.iter().all(|line| line.number < 100 || line.label.is_some());

        let rows = as_released(&rows);
        let forms = [sorted_by(&rows, 0), sorted_by(&rows, 1), sorted_by(&rows, 2), rows];
        for (form, rows) in forms.iter().enumerate() {
            let map = map(rows);
            let is_certain = map.doubt(&program).is_none();
            certain += usize::from(is_certain);
            if is_certain || all_have_labels && form == 3 {
                assert_eq!(map.addresses(&program), truth, "seed {seed}: {new:?}\n{rows:?}");
            }
        }
    }
    assert!(certain > 1500, "only {certain} of 4000 came without a warning");
}

/// For each word of `new`, its place in `old`, or `-` if it is new. `|` ends a line.
fn origins(old: &str, new: &str) -> String {
    let (addresses, rows) = placed(&program_of(&old.replace('|', "\n")));
    let found = map(&rows).addresses(&program_of(&new.replace('|', "\n")));
    let origin = |found: Option<Address>| {
        let place = addresses.iter().position(|&address| Some(address) == found);
        place.map_or('-', |place| char::from_digit(place as u32, 16).unwrap())
    };
    found.into_iter().map(origin).collect()
}

#[test]
fn uses_are_matched_as_a_reader_would() {
    let cases = [
        ("a: spin(1)|spin(2)", "a: spin(1)|spin(7)", "012345"),
        ("a: spin(1)|b: spin(2)", "a: spin(2)|b: spin(1)", "012345"),
        ("a: spin(1)|b: spin(2)", "b: spin(2)|a: spin(1)", "345012"),
        ("spin(1)|spin(2)", "spin(2)|spin(1)", "345012"),
        ("a: spin(1)|rest(0)|spin(2)", "a: rest(0)|spin(1)|rest(0)|spin(2)", "--01234567"),
        ("a: rest(0)|RETURN|rest(0)", "a: rest(0)|rest(0)|RETURN|rest(0)", "01--234"),
        ("a: RETURN|RETURN", "a: spin(1)|RETURN|RETURN", "---01"),
        ("a: spin(1)|b: RETURN", "renamed: spin(1)|b: RETURN", "0123"),
        ("a: RETURN|spin(1)|b: RETURN", "a: RETURN|b: RETURN|spin(1)", "04123"),
        ("a: rest(0)|rest(0)", "renamed: rest(0)|rest(0)", "0123"),
        ("a: spin(1)", "a: rest(1)", "0-"),
        ("a: spin(1)|b: rest(2)", "b: rest(2)", "34"),
    ];
    for (old, new, expected) in cases {
        assert_eq!(origins(old, new), expected, "{old} -> {new}");
    }
}

#[test]
fn a_use_that_gains_a_label_keeps_its_place_from_a_released_map() {
    let (addresses, rows) = placed(&program_of("a: RETURN\nspin(1)"));
    let found = map(&as_released(&rows)).addresses(&program_of("a: RETURN\nb: spin(1)"));
    assert_eq!(found, [Some(addresses[0]), None, Some(addresses[2]), Some(addresses[3])]);
}

#[test]
fn a_deleted_row_frees_only_its_word() {
    let (addresses, mut rows) = placed(&program_of("a: RETURN\nRETURN\nspin(1)"));
    rows.remove(1);
    let found = map(&rows).addresses(&program_of("z: spin(2)\na: RETURN\nRETURN\nspin(1)"));
    let kept: Vec<_> = addresses[1..].iter().copied().map(Some).collect();
    assert_eq!((&found[..4], &found[4..]), (&[None; 4][..], &kept[..]));
}

fn with_lamps() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("lamps.mc", include_str!("../../release/lamps.mc"));
    sandbox.write("lamps.csv", include_str!("../../release/lamps.csv"));
    sandbox
}

/// The lamps of each word that has any lit, by address.
fn lit(image: &str) -> Vec<(usize, &str)> {
    image.lines().enumerate().filter(|&(_, word)| word != "00").collect()
}

#[test]
fn the_map_of_the_release_still_applies() {
    let sandbox = with_lamps();
    let released = include_str!("../../release/lamps.mem");
    sandbox.run("microcode check lamps.mc --map lamps.csv", 0);
    for option in ["--map", "--keep"] {
        sandbox.run(&format!("microcode build lamps.mc -o new.mem {option} lamps.csv"), 0);
        assert_eq!(sandbox.read("new.mem"), released);
    }
}

#[test]
fn no_word_moves_when_uses_are_added() {
    let sandbox = with_lamps();
    sandbox.run("microcode build lamps.mc -o old.mem --map lamps.csv --write-map today.csv", 0);
    let quoted = |row: &str| format!("\"{}\"\r\n", row.replace(',', "\";\""));
    sandbox.write("resaved.csv", sandbox.read("today.csv").lines().map(quoted).collect::<String>());

    for map in ["lamps.csv", "today.csv", "resaved.csv"] {
        let run =
            sandbox.run(&format!("microcode build lamps.mc -D MORE -o new.mem --keep {map}"), 0);
        assert!(run.stdout.contains("0 words moved; 7 new"), "{map}: {run:?}");
        assert!(!run.stderr.contains("guess"), "{map}: {run:?}");
        let new = sandbox.read("new.mem");
        assert!(lit(&sandbox.read("old.mem")).iter().all(|word| lit(&new).contains(word)), "{map}");
    }
}

#[test]
fn a_guess_gets_a_warning() {
    let sandbox = Sandbox::new();
    sandbox.write("p.mc", format!("{MACROS}spin(1)\nspin(2)"));
    sandbox.write("m.csv", as_released(&placed(&program_of("spin(2)")).1).join("\n"));
    sandbox.run("microcode assign p.mc --keep m.csv", 0).says(&["warning", "is a guess"]);
}

#[test]
fn only_the_first_unknown_labels_get_a_suggestion() {
    let labels = |prefix: &'static str| (0..2000).map(move |number| format!("{prefix}{number}"));
    let source: String = labels("word").map(|label| format!("{label}: RETURN\n")).collect();
    let program = read(&format!(".store 2000\n{source}")).1.unwrap();
    let rows = labels("ward").map(|label| format!("{label},0"));
    let rows: Vec<String> = ["label,address".into()].into_iter().chain(rows).collect();

    let errors = map(&rows).placement(&program).unwrap_err();
    assert_eq!(errors.len(), 4000);
    assert_eq!(errors[0].help.as_deref(), Some("did you mean `word0`?"));
    assert_eq!(errors.iter().filter(|error| error.help.is_some()).count(), 20);
}
