//! The include files that come with Sixfold. A user's file of the same name is found first.

const FILES: [(&str, &str); 1] = [("am2910.mc", include_str!("../../include/am2910.mc"))];

/// The name and the text of the file that `path` names.
pub(super) fn file(path: &str) -> Option<(String, String)> {
    let (name, text) = FILES.into_iter().find(|(name, _)| name.eq_ignore_ascii_case(path))?;
    Some((format!("<{name}>"), text.to_owned()))
}
