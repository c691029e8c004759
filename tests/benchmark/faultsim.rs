//! The fault simulator against the textbook one, on the same collapsed faults and random patterns,
//! and on one thread each. From files, Sixfold also writes its JSON report.

use std::collections::HashSet;
use std::fs;

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use sixfold_circuits::{Circuit, Grader, Netlist, Patterns, Simd};

use crate::measure::{cost_of, header, least_seconds, ratio, row, sixfold, time};
use crate::options::Args;
use crate::support::find_circuit;
use crate::support::naive::Naive;
use crate::support::serial::{Serial, pack};

const PATTERNS: usize = 32_768;

pub fn run(args: &Args) {
    header(&[
        "circuit",
        "simulation",
        "textbook",
        "speed-up",
        "from files",
        "textbook",
        "speed-up",
        "on two threads",
    ]);
    rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().unwrap();
    for name in ["s38417", "b14"] {
        let netlist = find_circuit(&args.corpus, name);
        let text = fs::read_to_string(&netlist).unwrap();
        let circuit = Circuit::new(Netlist::from_bench(&text).unwrap().0);
        let (width, faults) = (circuit.netlist().inputs().len(), circuit.faults());
        let collapsed: HashSet<String> = faults
            .classes()
            .map(|class| circuit.fault_name(faults.representative(class)).to_string())
            .collect();

        let (mut patterns, mut random) =
            (Patterns::new(width), Xoshiro256PlusPlus::seed_from_u64(1));
        (0..PATTERNS).for_each(|_| patterns.push((0..width).map(|_| Some(random.random()))));
        let file = tempfile::NamedTempFile::new().unwrap();
        fs::write(
            &file,
            patterns
                .ids()
                .map(|id| format!("{}: {}\n", id.index() + 1, patterns.text(id)))
                .collect::<String>(),
        )
        .unwrap();

        let read = || {
            let (naive, rows) = (
                Naive::parse(&fs::read_to_string(&netlist).unwrap()),
                fs::read_to_string(&file).unwrap(),
            );
            let packed = pack(
                &rows.lines().map(|line| line.split_once(": ").unwrap().1).collect::<Vec<_>>(),
            );
            let faults: Vec<_> = naive
                .faults()
                .into_iter()
                .filter(|fault| collapsed.contains(&fault.name))
                .collect();
            (naive, faults, packed)
        };
        let ((naive, faults, packed), mut detected) = (read(), [0; 2]);
        let textbook = least_seconds(|| {
            detected[0] =
                Serial::new(&naive).first_detections(&packed, &faults).iter().flatten().count()
        });
        let own = least_seconds(|| {
            let mut grader = Grader::new(&circuit, Simd::default());
            grader.grade(&patterns);
            detected[1] = grader.finish().collapsed().detected;
        });
        assert_eq!(detected[0], detected[1]);
        let whole_textbook = textbook + least_seconds(|| drop(read()));
        let folder = tempfile::tempdir().unwrap();
        let [whole, on_two] = [1, 2].map(|threads| {
            let mut command = sixfold(&format!("faultsim --threads {threads} --report"));
            cost_of(command.arg(folder.path().join("c.json")).arg(&netlist).arg(file.path()))
                .seconds
        });
        row([
            name.to_owned(),
            time(own),
            time(textbook),
            ratio(textbook / own),
            time(whole),
            time(whole_textbook),
            ratio(whole_textbook / whole),
            time(on_two),
        ]);
    }
}
