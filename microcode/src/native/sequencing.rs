//! The ways in which a word names its successor.

use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Sequencing {
    Next,
    Goto,
    Call,
    Return,
    /// A branch on this many condition bits, from 1 to 4.
    Branch(u32),
}

impl Sequencing {
    /// In the order of their default codes in the kind field.
    pub(super) const ALL: [Self; 8] = [
        Self::Next,
        Self::Goto,
        Self::Call,
        Self::Return,
        Self::Branch(1),
        Self::Branch(2),
        Self::Branch(3),
        Self::Branch(4),
    ];
    pub(super) const KEYWORDS: [&str; 8] =
        ["NEXT", "GOTO", "CALL", "RETURN", "BRANCH2", "BRANCH4", "BRANCH8", "BRANCH16"];

    pub(super) fn from_keyword(word: &str) -> Option<Self> {
        Self::KEYWORDS
            .iter()
            .position(|keyword| word.eq_ignore_ascii_case(keyword))
            .map(|place| Self::ALL[place])
    }

    /// The place in [`ALL`](Self::ALL).
    pub(super) fn index(self) -> usize {
        Self::ALL.iter().take_while(|&&other| other != self).count()
    }

    pub(super) fn targets(self) -> usize {
        match self {
            Self::Next | Self::Return => 0,
            Self::Goto | Self::Call => 1,
            Self::Branch(bits) => 1 << bits,
        }
    }
}

impl fmt::Display for Sequencing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(Self::KEYWORDS[self.index()])
    }
}
