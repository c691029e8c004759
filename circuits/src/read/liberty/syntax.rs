//! Liberty's syntax: nested groups of attributes. Most of a library is timing and power, so only the
//! groups that say what a cell computes are kept.

use crate::diagnostic::{Diagnostic, quote, span_of};

const KEPT: [&str; 13] = [
    "library",
    "cell",
    "pin",
    "pg_pin",
    "bus",
    "bundle",
    "ff",
    "ff_bank",
    "latch",
    "latch_bank",
    "statetable",
    "type",
    "members",
];
const DEEPEST: usize = 64;
const SIGNS: &[u8] = b"(){}:;,";

#[derive(Default)]
pub(super) struct Group<'a> {
    pub(super) kind: &'a str,
    pub(super) names: Vec<&'a str>,
    attributes: Vec<(&'a str, &'a str)>,
    groups: Vec<Group<'a>>,
}

impl<'a> Group<'a> {
    pub(super) fn attribute(&self, name: &str) -> Option<&'a str> {
        self.attributes.iter().find(|(own, _)| *own == name).map(|&(_, value)| value)
    }

    /// Whether a Boolean attribute is there, and true.
    pub(super) fn is(&self, name: &str) -> bool {
        self.attribute(name).is_some_and(|value| value.eq_ignore_ascii_case("true"))
    }

    pub(super) fn groups_among(&self, kinds: &[&str]) -> impl Iterator<Item = &Self> {
        self.groups.iter().filter(move |group| kinds.contains(&group.kind))
    }

    /// A list such as `members (A, B);` is a group with only names.
    pub(super) fn groups(&self, kind: &str) -> impl Iterator<Item = &Self> {
        self.groups.iter().filter(move |group| group.kind == kind)
    }
}

/// The file, as a group with no name.
pub(super) fn parse(text: &str) -> Result<Group<'_>, Diagnostic> {
    let mut parser = Parser { text, at: 0 };
    let mut file = Group::default();
    match parser.body(Some(&mut file), 0)? {
        "" => Ok(file),
        brace => Err(parser.error(brace, "this `}` closes no group".into())),
    }
}

struct Parser<'a> {
    text: &'a str,
    at: usize,
}

fn unquote(token: &str) -> &str {
    token.trim_matches('"').trim()
}

impl<'a> Parser<'a> {
    fn error(&self, token: &str, message: String) -> Diagnostic {
        Diagnostic::new(span_of(token, self.text), message)
    }

    /// A sign, a word, or a string with its quotes. The empty token ends the text.
    fn next(&mut self) -> Result<&'a str, Diagnostic> {
        loop {
            let rest = &self.text.as_bytes()[self.at..];
            let unclosed = |what| {
                self.error(&self.text[self.at..=self.at], format!("this {what} is never closed"))
            };
            let (length, is_token) = match rest {
                [] => (0, true),
                [b'/', b'*', inner @ ..] => (
                    4 + memchr::memmem::find(inner, b"*/").ok_or_else(|| unclosed("comment"))?,
                    false,
                ),
                [b'/', b'/', ..] => (memchr::memchr(b'\n', rest).unwrap_or(rest.len()), false),
                [..=b' ' | b'\\', ..] => (1, false),
                [b'"', inner @ ..] => {
                    let end = memchr::memchr_iter(b'"', inner).find(|&at| rest[at] != b'\\');
                    (2 + end.ok_or_else(|| unclosed("string"))?, true)
                }
                [sign, ..] if SIGNS.contains(sign) => (1, true),
                _ => (
                    rest.iter()
                        .position(|byte| *byte <= b' ' || *byte == b'"' || SIGNS.contains(byte))
                        .unwrap_or(rest.len()),
                    true,
                ),
            };
            self.at += length;
            if is_token {
                return Ok(&self.text[self.at - length..self.at]);
            }
        }
    }

    /// Reads statements into `group`, and returns the `}` or the end that follows them.
    fn body(
        &mut self,
        mut group: Option<&mut Group<'a>>,
        depth: usize,
    ) -> Result<&'a str, Diagnostic> {
        loop {
            let name = match self.next()? {
                ";" => continue,
                end @ ("" | "}") => return Ok(end),
                name => name,
            };
            match self.next()? {
                ":" => {
                    let value = self.value()?;
                    if let Some(group) = &mut group {
                        group.attributes.push((name, value));
                    }
                }
                "(" => {
                    let mut inner = group
                        .as_ref()
                        .filter(|_| KEPT.contains(&name))
                        .map(|_| Group { kind: name, ..Group::default() });
                    self.arguments(name, inner.as_mut())?;
                    let before = self.at;
                    if self.next()? != "{" {
                        self.at = before;
                    } else if depth == DEEPEST {
                        return Err(
                            self.error(name, format!("groups nest more than {DEEPEST} deep"))
                        );
                    } else if self.body(inner.as_mut(), depth + 1)?.is_empty() {
                        return Err(self.error(
                            name,
                            "this group is never closed; is the file cut short?".into(),
                        ));
                    }
                    if let Some(group) = &mut group {
                        group.groups.extend(inner);
                    }
                }
                _ => {
                    return Err(self.error(
                        name,
                        format!(
                            "expected `:` or `(` after {}; is this a Liberty file?",
                            quote(name)
                        ),
                    ));
                }
            }
        }
    }

    /// A string, or else all up to the `;` or the end of the line.
    fn value(&mut self) -> Result<&'a str, Diagnostic> {
        let first = self.next()?;
        if first.starts_with('"') {
            return Ok(unquote(first));
        }
        let rest = &self.text[self.at - first.len()..];
        let value = &rest[..rest.find([';', '\n', '}']).unwrap_or(rest.len())];
        let value = value.split("/*").next().unwrap_or(value);
        self.at = self.at - first.len() + value.len();
        Ok(value.trim())
    }

    fn arguments(
        &mut self,
        name: &str,
        mut group: Option<&mut Group<'a>>,
    ) -> Result<(), Diagnostic> {
        loop {
            match self.next()? {
                ")" => return Ok(()),
                "" | "{" | "}" => {
                    return Err(self.error(name, "expected `)` after these arguments".into()));
                }
                "," => {}
                word => {
                    let Some(group) = &mut group else { continue };
                    let start = self.at - word.len();
                    // The colon of `D[3:0]` is a part of the name.
                    if word.contains('[') && self.text[self.at..].starts_with(':') {
                        self.next()?;
                        self.next()?;
                    }
                    group.names.push(unquote(&self.text[start..self.at]));
                }
            }
        }
    }
}
