//! Where a testbench reaches into the design. Columns go by their nets.

use std::sync::Arc;

use super::{NetId, Title};
use crate::cells::{Cell, Direction};

/// The names of the instances from the top down. That of a bit of a variable is the bit's own, such as `q[3]`.
pub(crate) type Path = Vec<Title>;

/// One bit of a port, or of a cut instance's pin.
#[derive(Clone, Copy, Default)]
pub(crate) struct Terminal {
    /// Its pattern column.
    pub(crate) input: Option<NetId>,
    /// Its response column.
    pub(crate) output: Option<NetId>,
    /// Its level, if it is a supply.
    pub(crate) supply: Option<bool>,
}

pub(crate) struct Port {
    pub(crate) name: String,
    pub(crate) direction: Direction,
    /// From its right end.
    pub(crate) bits: Vec<Terminal>,
}

/// An instance whose pins are scan points.
pub(crate) struct Cut {
    pub(crate) path: Path,
    pub(crate) pins: Vec<Port>,
}

/// An instance with state.
pub(crate) struct Holder {
    pub(crate) path: Path,
    pub(crate) cell: Arc<Cell>,
    /// The connected signal pins.
    pub(crate) pins: Vec<(String, NetId)>,
    /// The net of each of the cell's states. A hidden one is no column.
    pub(crate) states: Vec<NetId>,
}

#[derive(Default)]
pub(crate) struct Fixture {
    pub(crate) is_verilog: bool,
    pub(crate) top: String,
    pub(crate) ports: Vec<Port>,
    pub(crate) cuts: Vec<Cut>,
    pub(crate) holders: Vec<Holder>,
}
