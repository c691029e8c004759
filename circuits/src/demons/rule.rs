//! The two-valued demon of a node, as a table.
//!
//! Most wakes deduce nothing, and which do is beyond a branch predictor. A look-up takes one branch
//! where a test of each value in turn takes several.

use sixfold_solver::{Lit, Propagation, Trail};

use crate::logic::Kind;

/// The two-valued demon of a node: `z` is the AND or the XOR of `x` and `y`.
#[inline(always)]
pub(crate) fn two_valued(kind: Kind, [x, y]: [Lit; 2], z: Lit, trail: &mut Trail) -> Propagation {
    let digit = |lit| trail.value(lit).map_or(2, |value| usize::from(!value));
    let rule = RULES[kind as usize][9 * digit(x) + 3 * digit(y) + digit(z)];
    if rule.action == Action::Nothing {
        return Ok(());
    }

    let lits = [x, !x, y, !y, z, !z];
    let causes = [lits[rule.causes[0] as usize], lits[rule.causes[1] as usize]];
    trail.imply(lits[rule.effect as usize], causes)?;
    if rule.action == Action::ImplyWithY { trail.imply(y, causes) } else { Ok(()) }
}

/// A literal of one of the node's three wires.
#[derive(Clone, Copy)]
enum Port {
    X,
    NotX,
    Y,
    NotY,
    Z,
    NotZ,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Action {
    Nothing,
    Imply,
    /// `y` follows from the same causes as the effect.
    ImplyWithY,
}

#[derive(Clone, Copy)]
struct Rule {
    action: Action,
    effect: Port,
    causes: [Port; 2],
}

const QUIET: Rule = Rule { action: Action::Nothing, effect: Port::X, causes: [Port::X; 2] };

/// By kind, and by the values of `x`, `y` and `z` as the digits of a number in base 3.
static RULES: [[Rule; 32]; 4] = {
    let values = [Some(true), Some(false), None];
    let mut rules = [[QUIET; 32]; 4];
    let mut place = 0;
    while place < 27 {
        let [x, y, z] = [values[place / 9], values[place / 3 % 3], values[place % 3]];
        rules[Kind::And as usize][place] = and(x, y, z);
        rules[Kind::Output as usize][place] = and(x, y, z);
        rules[Kind::Xor as usize][place] = xor(x, y, z);
        place += 1;
    }
    rules
};

const fn and(x: Option<bool>, y: Option<bool>, z: Option<bool>) -> Rule {
    use Port::{NotX, NotY, NotZ, X, Y, Z};
    let (effect, causes) = match (x, y, z) {
        (Some(false), _, Some(false)) | (_, Some(false), Some(false)) => return QUIET,
        (Some(true), Some(true), Some(true)) => return QUIET,
        (Some(false), _, _) => (NotZ, [NotX; 2]),
        (_, Some(false), _) => (NotZ, [NotY; 2]),
        (Some(true), Some(true), _) => (Z, [X, Y]),
        (None, None, Some(true)) => {
            return Rule { action: Action::ImplyWithY, effect: X, causes: [Z; 2] };
        }
        (None, _, Some(true)) => (X, [Z; 2]),
        (_, None, Some(true)) => (Y, [Z; 2]),
        (Some(true), _, Some(false)) => (NotY, [X, NotZ]),
        (_, Some(true), Some(false)) => (NotX, [Y, NotZ]),
        _ => return QUIET,
    };
    Rule { action: Action::Imply, effect, causes }
}

const fn xor(x: Option<bool>, y: Option<bool>, z: Option<bool>) -> Rule {
    const X: [Port; 2] = [Port::NotX, Port::X];
    const Y: [Port; 2] = [Port::NotY, Port::Y];
    const Z: [Port; 2] = [Port::NotZ, Port::Z];
    let (effect, causes) = match (x, y, z) {
        (Some(a), Some(b), Some(c)) if a ^ b == c => return QUIET,
        (Some(a), Some(b), _) => (Z[(a ^ b) as usize], [X[a as usize], Y[b as usize]]),
        (Some(a), _, Some(c)) => (Y[(a ^ c) as usize], [X[a as usize], Z[c as usize]]),
        (_, Some(b), Some(c)) => (X[(b ^ c) as usize], [Y[b as usize], Z[c as usize]]),
        _ => return QUIET,
    };
    Rule { action: Action::Imply, effect, causes }
}
