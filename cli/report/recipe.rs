//! What shapes a test set. A shard's report records it, and `merge` follows it.

use std::num::NonZeroU16;

use serde::{Deserialize, Serialize};
use sixfold_circuits::Options;

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Recipe {
    pub effort: Effort,
    pub fill: Fill,
    pub n_detect: NonZeroU16,
    pub seed: u64,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Effort {
    /// The quickest run
    Fast,
    /// Dynamic compaction
    Default,
    /// Local search too, and a proved lower bound
    Best,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Fill {
    Random,
    #[value(name = "0")]
    Zero,
    #[value(name = "1")]
    One,
    X,
}

impl Recipe {
    pub fn apply(self, options: &mut Options) {
        options.seed = self.seed;
        options.detections = self.n_detect;
        options.fill = match self.fill {
            Fill::Random => sixfold_circuits::Fill::Random,
            Fill::Zero => sixfold_circuits::Fill::Constant(false),
            Fill::One => sixfold_circuits::Fill::Constant(true),
            Fill::X => sixfold_circuits::Fill::Unknown,
        };
        options.effort = match self.effort {
            Effort::Fast => sixfold_circuits::Effort::Fast,
            Effort::Default => sixfold_circuits::Effort::Default,
            Effort::Best => sixfold_circuits::Effort::Best,
        };
    }
}
