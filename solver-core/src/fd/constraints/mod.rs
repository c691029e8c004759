//! The constraint library. Each file adds its methods to [`Model`](super::Model).

mod all_different;
mod equal_bits;
mod fixed_bits;
mod linear;
mod offset;
