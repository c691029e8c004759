//! Seeded random designs on osu035, with the vendor's models.

use super::icarus::Bench;
use crate::clocked::cell_sets::OSU035;
use crate::clocked::feature::Feature;
use crate::clocked::{generate, verilog};

const DESIGNS: u64 = 60;
const OPTIONS: [&str; 4] = ["", "--fill x", "--n-detect 2", "--fill 1"];

#[test]
#[ignore = "needs Icarus and the osu035 library"]
fn random_designs_pass_and_their_detected_faults_fail() {
    let mut tried = 0;
    for seed in 0..DESIGNS {
        let (design, features) = generate::design(seed, &OSU035, &Feature::ALL);
        println!("seed {seed}: {features:?}");
        let bench =
            Bench::on_osu035(&verilog::netlist(&design), OPTIONS[seed as usize % OPTIONS.len()]);
        bench.assert_passes();

        for verdict in ["detected", "redundant"] {
            let stride = (bench.faults(verdict).len() / 2) | 1;
            tried += bench.try_faults(verdict, stride);
        }
    }
    assert!(tried > 2 * DESIGNS as usize, "{tried}");
}
