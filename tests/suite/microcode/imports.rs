//! The modules of the microcode crate lie in layers.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// The modules that the files at `path` name after `crate::`, outside their comments.
fn imports(path: &Path) -> BTreeSet<String> {
    if path.is_dir() {
        return path
            .read_dir()
            .unwrap()
            .flat_map(|entry| imports(&entry.unwrap().path()))
            .collect();
    }
    let text = std::fs::read_to_string(path).unwrap();
    let code = text.lines().filter(|line| !line.trim_start().starts_with("//"));
    let paths = code.flat_map(|line| line.split("crate::").skip(1));
    paths
        .flat_map(|rest| {
            rest.split(|sign: char| !sign.is_alphanumeric() && sign != '_')
                .next()
                .map(str::to_owned)
        })
        .collect()
}

#[test]
fn no_modules_import_each_other_in_a_circle() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("microcode/src");
    let module =
        |path: &Path| (path.file_stem().unwrap().to_string_lossy().into_owned(), imports(path));
    let mut modules: BTreeMap<_, _> =
        root.read_dir().unwrap().map(|entry| module(&entry.unwrap().path())).collect();
    assert_eq!(Vec::from_iter(&modules["program"]), ["expression", "microword", "source"]);

    while !modules.is_empty() {
        let is_lowest = |name: &&String| {
            modules[*name].iter().all(|other| other == *name || !modules.contains_key(other))
        };
        let lowest =
            modules.keys().find(is_lowest).unwrap_or_else(|| panic!("a circle in {modules:#?}"));
        modules.remove(&lowest.clone());
    }
}
