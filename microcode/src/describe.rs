//! A word in the source's own terms: its settings, read back from its bits, and its sequencing.

use bitvec::slice::BitSlice;
use num_traits::One;

use crate::expression::Step;
use crate::program::{Exit, Layout, Program, Word};

/// More targets than this are shown as the first and the last.
const MOST_TARGETS: usize = 16;

impl Program {
    /// Such as `alu = add, write, GOTO fetch`. `stored` is the word as its ROM holds it, `layout` is
    /// that ROM's, and `names` are the program's.
    pub(crate) fn describe(
        &self,
        word: &Word,
        layout: &Layout,
        stored: &BitSlice,
        names: &[String],
    ) -> String {
        let bits = layout.flip(stored.to_bitvec());
        let settings = word.settings.iter().map(|id| {
            let own = &layout.fields[id.index()];
            let value = own.field.read(&bits);
            let patch =
                word.content.patches.iter().find(|patch| patch.field.name == own.field.name);
            match patch.map(|patch| &patch.value.0[..]) {
                Some([Step::Name(label)]) => {
                    format!("{} = {}", own.field.name, names[label.index()])
                }
                _ if own.field.width == 1 && value.is_one() && own.names.is_empty() => {
                    own.field.name.to_string()
                }
                _ => own.describe(&value),
            }
        });
        settings.chain(self.describe_flow(word, names)).collect::<Vec<_>>().join(", ")
    }

    /// NEXT goes without saying.
    fn describe_flow(&self, word: &Word, names: &[String]) -> Option<String> {
        let keyword = &self.sequencer.keywords[word.flow.keyword?.0 as usize].name;
        let targets = word.flow.exits.iter().filter_map(|exit| match exit {
            Exit::Jump(to) | Exit::Way { to, .. } => Some(&*names[to.index()]),
            _ => None,
        });
        Some(match &targets.collect::<Vec<_>>()[..] {
            _ if keyword.eq_ignore_ascii_case("NEXT") => return None,
            [] => keyword.clone(),
            all @ [first, .., last] if all.len() > MOST_TARGETS => {
                format!("{keyword} {first} to {last}")
            }
            all => format!("{keyword} {}", all.join(", ")),
        })
    }
}
