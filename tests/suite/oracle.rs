//! What the naive model says of pattern files, of all patterns, and of patterns with X.

use crate::support::naive::{Fault, Naive, Site, word_of};
use crate::support::serial::{Serial, pack};

/// The patterns and responses of a file that Sixfold wrote.
pub fn read_patterns(text: &str) -> (Vec<String>, Vec<String>) {
    let (mut patterns, mut responses) = (Vec::new(), Vec::new());
    for line in text.lines() {
        assert_eq!(
            line.starts_with('*'),
            !line.contains(':'),
            "only patterns have a colon: {line}"
        );
        if let Some((number, rest)) = line.split_once(": ") {
            let mut words = rest.split(' ').map(str::to_owned);
            patterns.extend(words.next());
            responses.extend(words.next());
            assert_eq!(number, patterns.len().to_string());
        }
    }
    (patterns, responses)
}

/// Checks a pattern file's responses, and returns how many uncollapsed faults it detects.
pub fn confirm(naive: &Naive, file: &str) -> usize {
    let (patterns, responses) = read_patterns(file);
    let (patterns, responses, mut serial) = (pack(&patterns), pack(&responses), Serial::new(naive));
    assert_eq!(patterns.len(), responses.len());
    for ((words, mask), (response, _)) in patterns.iter().zip(responses) {
        assert!(
            serial.load(words).iter().map(|word| word & mask).eq(response),
            "a response is wrong"
        );
    }
    serial.first_detections(&patterns, &naive.faults()).iter().flatten().count()
}

/// For each fault, the set of all input patterns that detect it.
pub fn exhaustive(naive: &Naive, faults: &[Fault]) -> Vec<Vec<u64>> {
    let width = naive.inputs.len();
    let rows: Vec<String> = (0..1 << width).map(|row| format!("{row:0width$b}")).collect();
    let (mut serial, mut sets) = (Serial::new(naive), vec![Vec::new(); faults.len()]);
    for (words, mask) in pack(&rows) {
        serial.load(&words);
        sets.iter_mut().zip(faults).for_each(|(set, fault)| set.push(serial.detect(fault) & mask));
    }
    sets
}

/// The response to one pattern in three-valued logic: a gate is X if its X pins can change it.
pub fn ternary_response(naive: &Naive, row: &str, fault: Option<&Fault>) -> String {
    let at = |site: Site, value: char| match fault {
        Some(fault) if fault.site == site => ['0', '1'][usize::from(fault.stuck_at)],
        _ => value,
    };
    let mut values = vec!['X'; naive.nets.len()];
    naive
        .inputs
        .iter()
        .zip(row.chars())
        .for_each(|(&net, value)| values[net] = at(Site::Stem(net), value));
    for &gate in &naive.order {
        let net = &naive.nets[gate];
        // The 64 bits run through every choice for up to six pins.
        let word = net.evaluate(|pin| match at(Site::Pin(gate, pin), values[net.operands[pin]]) {
            'X' => u64::MAX / ((1 << (1 << pin)) + 1),
            value => word_of(value == '1'),
        });
        values[gate] = at(
            Site::Stem(gate),
            [(0, '0'), (!0, '1')]
                .iter()
                .find(|(all, _)| word == *all)
                .map_or('X', |&(_, value)| value),
        );
    }
    naive
        .outputs
        .iter()
        .enumerate()
        .map(|(column, &net)| at(Site::Output(column), values[net]))
        .collect()
}

pub fn ternary_detects(naive: &Naive, row: &str, fault: &Fault) -> bool {
    let (good, faulty) =
        (ternary_response(naive, row, None), ternary_response(naive, row, Some(fault)));
    good.chars().zip(faulty.chars()).any(|pair| matches!(pair, ('0', '1') | ('1', '0')))
}
