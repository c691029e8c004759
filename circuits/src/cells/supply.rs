//! The names of supplies.

const HIGH: [&str; 8] = ["VDD", "VCC", "VPWR", "VPB", "VNW", "KAPWR", "LOWLVPWR", "VDPWR"];
const LOW: [&str; 5] = ["VSS", "GND", "VGND", "VNB", "VPW"];
/// What may follow a supply's name, before a number: `vccd1`, `VDDIO`.
const DOMAINS: [&str; 7] = ["", "A", "D", "IN", "IO", "CE", "PE"];

/// The level of the supply that has this name.
pub(crate) fn level(name: &str) -> Option<bool> {
    let name = name.trim_end_matches(|sign: char| sign.is_ascii_digit());
    let is_of = |stem: &&str| {
        name.split_at_checked(stem.len()).is_some_and(|(start, rest)| {
            start.eq_ignore_ascii_case(stem)
                && DOMAINS.iter().any(|own| rest.eq_ignore_ascii_case(own))
        })
    };
    HIGH.iter().any(is_of).then_some(true).or(LOW.iter().any(is_of).then_some(false))
}

/// Whether this is a supply's name with nothing after it.
pub(crate) fn is_exact(name: &str) -> bool {
    HIGH.iter().chain(&LOW).any(|own| own.eq_ignore_ascii_case(name))
}
