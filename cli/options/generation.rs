//! The options that shape a test set. A shard's report records them, and `merge` follows them.

use std::num::NonZeroU16;

use serde::{Deserialize, Serialize};
use sixfold_circuits::Options;

#[derive(Clone, Copy, PartialEq, clap::Args, Serialize, Deserialize)]
#[group(skip)]
pub struct Args {
    /// How hard to work for a small test set
    #[arg(long, default_value = "default")]
    effort: Effort,
    /// What to put in the inputs that no fault needs
    #[arg(long, default_value = "random", ignore_case = true)]
    fill: Fill,
    /// Detect each fault with this many different patterns
    #[arg(long, value_name = "N", default_value = "1")]
    n_detect: NonZeroU16,
    /// The seed of the random choices
    #[arg(long, value_name = "N", default_value_t = Options::default().seed)]
    seed: u64,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Effort {
    /// The quickest run
    Fast,
    /// Dynamic compaction
    Default,
    /// Local search too, and a proved lower bound
    Best,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Fill {
    Random,
    #[value(name = "0")]
    Zero,
    #[value(name = "1")]
    One,
    X,
}

impl Args {
    pub fn apply(self, options: &mut Options) {
        (options.seed, options.detections) = (self.seed, self.n_detect);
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
