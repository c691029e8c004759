//! The flow of control as a Graphviz graph. Words that always run one after the other share a box.

use std::io::{self, Write};

use crate::program::{Exit, Placement, Program, Word, WordId};

impl Program {
    /// Writes the flow graph under `placement`. A solid arrow is a jump or a way of a branch, a bold one
    /// leads to the next address, and a dashed one to a word that a field or another ROM names.
    pub fn write_graph(&self, placement: &Placement, out: &mut dyn Write) -> io::Result<()> {
        let names = self.names();
        let starts = self.block_starts();
        writeln!(out, "digraph microcode {{\n  node [shape=box, fontname=\"monospace\"];")?;

        let words: Vec<WordId> = self.words().collect();
        for block in words.chunk_by(|_, next| !starts[next.index()]) {
            let node = format!("w{}", block[0].index());
            let mut text = format!("{}:\\l", escape(&names[block[0].index()]));
            for &id in block {
                let word = &self.words[id.index()];
                let bits = self.layout.encode(word, placement).map_err(io::Error::other)?;
                text += &format!(
                    "{}  {}\\l",
                    placement[id],
                    escape(&self.describe(word, &self.layout, &bits, &names))
                );
            }
            writeln!(out, "  {node} [label=\"{text}\"];")?;
            write_exits(&node, &self.words[block[block.len() - 1].index()], out)?;
        }

        let mut entered: Vec<WordId> =
            self.tables.iter().flat_map(|table| table.words()).flat_map(Word::successors).collect();
        entered.sort_unstable();
        entered.dedup();
        if !entered.is_empty()
            || self.words.iter().any(|word| word.flow.exits.contains(&Exit::Dispatch))
        {
            writeln!(out, "  dispatch [shape=diamond];")?;
        }
        for word in entered {
            writeln!(out, "  dispatch -> w{} [style=dashed];", word.index())?;
        }
        writeln!(out, "}}")
    }

    /// A word starts a box unless only the word before leads to it, and leads nowhere else.
    fn block_starts(&self) -> Vec<bool> {
        let mut starts: Vec<bool> = self.words.iter().map(|word| !word.labels.is_empty()).collect();
        for (index, word) in self.all_words().enumerate() {
            let is_following = |next: WordId| next.index() == index + 1;
            let runs_on = !word.flow.exits.is_empty()
                && word.flow.exits.iter().all(|exit| exit.target().is_some_and(is_following));
            if runs_on && word.successors().all(is_following) {
                continue;
            }
            for next in word.successors().map(WordId::index).chain([index + 1]) {
                if let Some(start) = starts.get_mut(next) {
                    *start = true;
                }
            }
        }
        starts
    }
}

fn write_exits(node: &str, word: &Word, out: &mut dyn Write) -> io::Result<()> {
    let mut drawn = rustc_hash::FxHashSet::default();
    for exit in &word.flow.exits {
        let Some(to) = exit.target() else {
            writeln!(out, "  {node} -> dispatch;")?;
            continue;
        };
        let style = match exit {
            Exit::Count(_) => " [style=bold]".to_owned(),
            Exit::Way { way, .. } => format!(" [label={way}]"),
            _ => String::new(),
        };
        if drawn.insert(to) {
            writeln!(out, "  {node} -> w{}{style};", to.index())?;
        }
    }
    word.successors()
        .filter(|&to| drawn.insert(to))
        .try_for_each(|to| writeln!(out, "  {node} -> w{} [style=dashed];", to.index()))
}

/// Text for a quoted label, in which Graphviz also reads `&` as the start of an entity.
fn escape(text: &str) -> String {
    text.replace('\\', "\\\\")
        .replace('"', "\\\"")
        .replace('&', "&amp;")
        .replace(char::is_control, " ")
}
