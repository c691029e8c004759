//! The kinds of gate.

use crate::id::id;

id!(pub(crate) TableId);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum GateKind {
    And,
    Nand,
    Or,
    Nor,
    Xor,
    Xnor,
    Buf,
    Not,
    Constant(bool),
    /// Any other function, such as a LUT or a multiplexer.
    Table(TableId),
}

impl GateKind {
    /// The output that `input` on any one pin forces, whatever the other pins hold.
    pub(crate) fn forced_by(self, input: bool) -> Option<bool> {
        match (self, input) {
            (Self::And, false) | (Self::Or, true) | (Self::Buf, _) => Some(input),
            (Self::Nand, false) | (Self::Nor, true) | (Self::Not, _) => Some(!input),
            _ => None,
        }
    }
}
