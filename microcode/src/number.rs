//! Numbers as the native language and the command line write them.

use num_bigint::BigInt;

use crate::microword::WIDEST_WORD;

pub(crate) fn parse_number(text: &str) -> Option<BigInt> {
    let lower = text.to_ascii_lowercase();
    let prefixed = [("$", 16), ("0x", 16), ("0o", 8), ("0b", 2)]
        .into_iter()
        .find_map(|(prefix, radix)| Some((lower.strip_prefix(prefix)?, radix)));
    let (digits, radix) = prefixed.unwrap_or((&lower, 10));
    BigInt::parse_bytes(digits.as_bytes(), radix)
        .filter(|_| digits.len() <= 2 * WIDEST_WORD as usize)
}
