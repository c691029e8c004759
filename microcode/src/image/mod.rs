//! ROM images: the contents of a ROM, their lanes, and the formats that they are written in.

mod c;
mod digits;
mod format;
mod intel_hex;
mod lanes;
mod outline;
mod raw;
mod rom;
mod text;
mod verilog;
mod vhdl;

pub use digits::ByteOrder;
pub use format::Format;
pub use lanes::LaneError;
pub use outline::Outline;
pub use rom::Rom;
