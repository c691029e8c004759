//! Plays the sequencer on each word of the ROM, and compares where it leads with where the source means.
//!
//! It shares no formula with the placement or the encoder: an address is put together bit by bit.

use bitvec::slice::BitSlice;

use crate::image::Rom;
use crate::program::{Address, Exit, Placement, Program, Sequencer, Word};
use crate::source::Errors;

pub(super) fn follow(program: &Program, placement: &Placement, rom: &Rom, errors: &mut Errors) {
    let names = std::cell::LazyCell::new(|| program.names());
    for (id, word) in program.words().zip(&program.words) {
        let own = placement[id];
        let bits = program.layout.flip(rom.word(own.0 as usize).to_bitvec());
        if let Some(cause) = wrong_code(&program.sequencer, word, &bits) {
            errors.keep(word.origin.error(cause));
        }

        for &exit in &word.flow.exits {
            if let Some(to) = exit.target()
                && let Some(reached) = destination(&program.sequencer, exit, own, &bits)
                && reached != placement[to]
            {
                errors.keep(word.origin.error(format!(
                    "`{}` at {own} leads to {reached}, but `{}` is at {}",
                    names[id.index()],
                    names[to.index()],
                    placement[to]
                )));
            }
        }
    }
}

fn wrong_code(sequencer: &Sequencer, word: &Word, bits: &BitSlice) -> Option<String> {
    let field = sequencer.kind.as_ref()?;
    let keyword = &sequencer.keywords[word.flow.keyword?.0 as usize];
    let code = keyword.code.as_ref()?;
    let found = field.read(bits);
    (found != *code).then(|| {
        format!(
            "the field `{}` holds {found}, but the code of {} is {code}",
            field.name, keyword.name
        )
    })
}

/// Where the word at `own` goes by `exit`, if the ROM tells.
fn destination(
    sequencer: &Sequencer,
    exit: Exit,
    own: Address,
    bits: &BitSlice,
) -> Option<Address> {
    let (condition, mut way) = match exit {
        Exit::Count(_) => return Some(Address(own.0 + 1)),
        Exit::Fixed { address, .. } => return Some(address),
        Exit::Dispatch | Exit::Somehow(_) => return None,
        Exit::Jump(_) => (0, 0),
        Exit::Way { condition, way, .. } => (condition, way),
    };
    let field = &bits[sequencer.next.as_ref()?.bits()];

    let mut address = 0;
    for place in 0..u32::BITS {
        let mut is_one = field.get(place as usize).map_or(own.0 >> place & 1 == 1, |bit| *bit);
        if condition >> place & 1 == 1 {
            is_one |= way % 2 == 1;
            way /= 2;
        }
        address |= u32::from(is_one) << place;
    }
    Some(Address(address))
}
