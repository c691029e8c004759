//! The sequencer as the source declares it: its keywords, and the fields that steer it.

use super::formula::Constant;
use super::once::Once;
use super::setting::Setting;
use super::text::Text;
use super::token::Token;
use crate::program::{Address, FieldId, KeywordId};
use crate::source::{Diagnostic, Span};

/// The most condition bits of a branch: enough for an opcode with its prefixes.
pub(super) const WIDEST_BRANCH: u32 = 12;
/// The condition bits of 2-, 4-, 8- and 16-way branches in the paper's machine, whose branches
/// stay within a page of 64.
const DEFAULT_CONDITIONS: [u32; 4] = [0x08, 0x18, 0x38, 0x3C];
const DEFAULT_SHARED: u32 = !0x3F;
/// Each bare name in a word is compared with every keyword.
const MOST_KEYWORDS: usize = 256;

/// What follows a keyword.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Takes {
    #[default]
    Nothing,
    /// A label that control may go to.
    Target,
    /// An expression for the next-address field, or none.
    Operand,
    /// The targets of a branch on this many condition bits.
    Ways(u32),
}

#[derive(Default)]
pub(super) struct KeywordDraft {
    pub(super) name: Text,
    /// None for one that every source starts with.
    pub(super) declared_at: Option<Span>,
    pub(super) code: Option<Constant>,
    /// Its code if the source states none at all.
    pub(super) default_code: Option<u32>,
    pub(super) takes: Takes,
    /// Whether the following word may run next, or be returned to.
    pub(super) follows: bool,
    pub(super) dispatches: bool,
    pub(super) goes_to: Option<Address>,
    /// What each use sets besides.
    pub(super) settings: Vec<Setting>,
}

impl KeywordDraft {
    /// As they would stand in its declaration, if it is one that every source starts with.
    pub(super) fn traits(&self) -> String {
        let takes = match self.takes {
            Takes::Nothing => String::new(),
            Takes::Target => ", target".to_owned(),
            Takes::Operand => ", operand".to_owned(),
            Takes::Ways(bits) => format!(", ways {}", 1 << bits),
        };
        takes + if self.follows { ", follows" } else { "" }
    }
}

/// The masks of a branch.
#[derive(Clone, Copy)]
pub(super) struct Masks {
    pub(super) condition: u32,
    pub(super) shared: u32,
}

/// The masks that are in force at a word.
#[derive(Clone, Copy)]
pub(super) struct Modes {
    pub(super) jump_shared: u32,
    /// For a branch, unless the source has not set its masks yet.
    pub(super) branch: Option<Masks>,
}

/// Whether the sequencer can add 1 to an address.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Counter {
    On,
    Off,
}

pub(super) struct SequencerDraft {
    keywords: Vec<KeywordDraft>,
    pub(super) next_field: Once<FieldId>,
    pub(super) kind_field: Once<FieldId>,
    pub(super) counter: Once<Counter>,
    pub(super) jump_shared: u32,
    /// By the number of condition bits: the first masks, which hold from the start of the source,
    /// and those in force.
    branches: [Option<[Masks; 2]>; WIDEST_BRANCH as usize + 1],
}

impl Default for SequencerDraft {
    fn default() -> Self {
        let plain = [
            ("NEXT", Takes::Nothing, true),
            ("GOTO", Takes::Target, false),
            ("CALL", Takes::Target, true),
            ("RETURN", Takes::Nothing, false),
        ];
        let plain = (0..).zip(plain).map(|(code, (name, takes, follows))| KeywordDraft {
            name: name.into(),
            default_code: Some(code),
            takes,
            follows,
            ..KeywordDraft::default()
        });
        Self {
            keywords: plain.chain((1..=DEFAULT_CONDITIONS.len() as u32).map(branch)).collect(),
            next_field: Once::default(),
            kind_field: Once::default(),
            counter: Once::default(),
            jump_shared: 0,
            branches: Default::default(),
        }
    }
}

/// `BRANCH2` and its like.
fn branch(bits: u32) -> KeywordDraft {
    KeywordDraft {
        name: format!("BRANCH{}", 1 << bits).into(),
        default_code: Some(SequencerDraft::RETURN.0 + bits),
        takes: Takes::Ways(bits),
        ..KeywordDraft::default()
    }
}

impl SequencerDraft {
    pub(super) const NEXT: KeywordId = KeywordId(0);
    pub(super) const GOTO: KeywordId = KeywordId(1);
    pub(super) const RETURN: KeywordId = KeywordId(3);

    /// Keywords take any letter case.
    pub(super) fn find(&self, name: &str) -> Option<KeywordId> {
        let place = self.keywords.iter().position(|own| own.name.eq_ignore_ascii_case(name))?;
        Some(KeywordId(place as u32))
    }

    /// Whether `name` means a keyword even if a field or a macro has it. One that the source adds
    /// holds only its own spelling so: `PUSH` and `push` may both be in use.
    pub(super) fn is_reserved(&self, name: &str) -> bool {
        self.find(name).is_some_and(|id| self[id].default_code.is_some() || *self[id].name == *name)
    }

    pub(super) fn keywords(&self) -> &[KeywordDraft] {
        &self.keywords
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &str> {
        self.keywords.iter().map(|own| &*own.name)
    }

    /// Adds a keyword, or puts it in the place of one that the source started with.
    pub(super) fn declare(
        &mut self,
        name: &Token,
        keyword: KeywordDraft,
    ) -> Result<(), Diagnostic> {
        match self.find(&name.text) {
            Some(id) => {
                if let Some(first) = self[id].declared_at {
                    let error = name.error(format!("the keyword {} is declared twice", name.text));
                    return Err(error.also(first, "the first is here"));
                }
                let old = &mut self[id];
                if old.code.is_some() && keyword.code.is_some() {
                    return Err(name.error(format!("{} has two codes", old.name)));
                }
                let code = old.code.take().or(keyword.code);
                *old = KeywordDraft { code, default_code: old.default_code, ..keyword };
            }
            None if self.keywords.len() >= MOST_KEYWORDS => {
                return Err(name.error(format!("a sequencer has at most {MOST_KEYWORDS} keywords")));
            }
            None => self.keywords.push(keyword),
        }
        Ok(())
    }

    /// Makes `BRANCH32` or a wider one a keyword. Until then the name is free for other uses.
    pub(super) fn admit_branch(&mut self, bits: u32) {
        let keyword = branch(bits);
        if self.find(&keyword.name).is_none() {
            self.keywords.push(keyword);
        }
    }

    pub(super) fn set_masks(&mut self, bits: u32, masks: Masks) {
        self.admit_branch(bits);
        self.branches[bits as usize].get_or_insert([masks; 2])[1] = masks;
    }

    /// The modes for a word with `keyword` that is read now.
    pub(super) fn modes(&self, keyword: KeywordId) -> Modes {
        let branch = match self[keyword].takes {
            Takes::Ways(bits) => self.branches[bits as usize].map(|[_, current]| current),
            _ => None,
        };
        Modes { jump_shared: self.jump_shared, branch }
    }

    /// The masks of a branch on `bits` bits that was read under `modes`.
    pub(super) fn masks(&self, bits: u32, modes: Modes) -> Option<Masks> {
        let default = DEFAULT_CONDITIONS.get(bits as usize - 1);
        let default = default.map(|&condition| Masks { condition, shared: DEFAULT_SHARED });
        modes.branch.or(self.branches[bits as usize].map(|[first, _]| first)).or(default)
    }

    /// Each keyword's code. The default ones would mean something else to a sequencer that has
    /// codes of its own, so the two are never mixed.
    pub(super) fn codes(&self) -> Vec<Option<Constant>> {
        let has_own = self.keywords.iter().any(|own| own.code.is_some());
        let code = |own: &KeywordDraft| match has_own {
            true => own.code.clone(),
            false => own.default_code.map(Constant::new),
        };
        self.keywords.iter().map(code).collect()
    }

    /// Whether the word that follows one with `keyword` must be at the next address. With no
    /// counter the next-address field names it instead, unless a target has that field.
    pub(super) fn counts_on(&self, keyword: KeywordId) -> bool {
        let own = &self[keyword];
        let is_field_free = matches!(own.takes, Takes::Nothing | Takes::Operand);
        own.follows && !(is_field_free && self.counter.get() == Some(&Counter::Off))
    }

    /// Whether the source says, or shows by a jump that may fall through, if there is a counter.
    pub(super) fn is_counter_known(&self) -> bool {
        let shows = |own: &KeywordDraft| {
            own.declared_at.is_some() && own.follows && own.takes != Takes::Nothing
        };
        self.counter.get().is_some() || self.keywords.iter().any(shows)
    }
}

impl std::ops::Index<KeywordId> for SequencerDraft {
    type Output = KeywordDraft;

    fn index(&self, id: KeywordId) -> &KeywordDraft {
        &self.keywords[id.0 as usize]
    }
}

impl std::ops::IndexMut<KeywordId> for SequencerDraft {
    fn index_mut(&mut self, id: KeywordId) -> &mut KeywordDraft {
        &mut self.keywords[id.0 as usize]
    }
}
