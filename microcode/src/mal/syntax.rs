//! The two syntaxes of MAL, their reserved words, and how to tell them apart.

/// Each syntax comes with the codes and the order of its own assembler.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Syntax {
    /// Ray Ontko's: `//` comments, bare labels, `.label` and `.default`.
    Ontko,
    /// That of amic-0 and of ijvm-tools: `#` comments, `name:` and `name = 0x60:`.
    Colon,
}

const REGISTERS: [&str; 13] =
    ["MAR", "MDR", "PC", "MBR", "MBRU", "SP", "LV", "CPP", "TOS", "OPC", "H", "N", "Z"];
const OPERATORS: [&str; 3] = ["AND", "OR", "NOT"];
/// The words that start a statement, but for a transfer.
const STARTERS: [&str; 7] = ["rd", "wr", "fetch", "if", "else", "goto", "nop"];
const COLON_STARTERS: [&str; 2] = ["empty", "halt"];
const COLON_OPERATORS: [&str; 1] = ["inv"];

pub(super) fn is_register(text: &str) -> bool {
    REGISTERS.contains(&text)
}

pub(super) fn is_name(text: &str) -> bool {
    text.starts_with(|sign: char| sign.is_ascii_alphabetic() || sign == '_')
}

impl Syntax {
    /// The reserved word that `text` is. Letter case matters only in Ontko's syntax.
    pub(super) fn reserved(self, text: &str) -> Option<&'static str> {
        let mut shared = REGISTERS.into_iter().chain(OPERATORS).chain(STARTERS);
        match self {
            Self::Ontko => shared.find(|&word| word == text),
            Self::Colon => shared
                .chain(COLON_STARTERS)
                .chain(COLON_OPERATORS)
                .find(|word| word.eq_ignore_ascii_case(text)),
        }
    }

    pub(super) fn starts_statement(self, text: &str) -> bool {
        STARTERS.contains(&text) || self == Self::Colon && COLON_STARTERS.contains(&text)
    }

    /// Whether `text` is a name, and not a reserved one.
    pub(super) fn is_free_name(self, text: &str) -> bool {
        is_name(text) && self.reserved(text).is_none()
    }

    /// `line` without its comment.
    pub(super) fn code(self, line: &str) -> &str {
        let code = line.split("//").next().unwrap_or("");
        match self {
            Self::Ontko => code,
            Self::Colon => code.split('#').next().unwrap_or(""),
        }
    }

    /// The syntax that most labels are in, so that one slip is an error of its own line. Where there
    /// is no label, the comments decide.
    pub(super) fn detect<'a>(lines: impl Iterator<Item = &'a str>) -> Self {
        let mut colon_labels = 0;
        let mut ontko_labels = 0;
        let mut has_hash = false;
        for line in lines {
            let code = Self::Colon.code(line).trim_start();
            has_hash |= Self::Ontko.code(line).contains('#');

            let end = code.find(|sign| !is_in_word(sign)).unwrap_or(code.len());
            let (first, rest) = code.split_at(end);
            let is_bare = Self::Colon.is_free_name(first) && !rest.trim_start().starts_with('=');
            if code.contains(':') {
                colon_labels += 1;
            } else if is_bare || first.starts_with('.') {
                ontko_labels += 1;
            }
        }

        let is_colon = colon_labels > ontko_labels || ontko_labels == 0 && has_hash;
        if is_colon { Self::Colon } else { Self::Ontko }
    }
}

pub(super) fn is_in_word(sign: char) -> bool {
    sign.is_ascii_alphanumeric() || "_.".contains(sign)
}
