//! Intel HEX of the used addresses alone.

use std::collections::BTreeMap;
use std::fs;

use sixfold_microcode::{ByteOrder, Format};

use super::{Store, groups, random_word, text_image};
use crate::random::seeded;
use crate::sandbox::Sandbox;
use crate::tools::tool;

/// The whole address and the bytes of each data record.
pub fn records(text: &str) -> Vec<(usize, Vec<u8>)> {
    let mut base = 0;
    let mut records = Vec::new();
    for line in text.strip_suffix(":00000001FF\n").unwrap().lines() {
        let byte = |start| u8::from_str_radix(&line[start..start + 2], 16).unwrap();
        let bytes: Vec<u8> = (1..line.len()).step_by(2).map(byte).collect();
        match bytes[..] {
            [2, 0, 0, 4, high, low, _] => {
                base = usize::from(u16::from_be_bytes([high, low])) * 65536
            }
            [_, high, low, 0, ref data @ .., _] => {
                records.push((base + usize::from(u16::from_be_bytes([high, low])), data.to_vec()))
            }
            _ => panic!("unexpected record {line}"),
        }
    }
    records
}

/// Words of three bytes. One straddles the first 64K of bytes, and whole segments are unused.
fn scattered() -> Store {
    let mut random = seeded(3);
    let mut words = vec![None; 1 << 18];
    for address in (21_840..21_850).chain([5, 7, 65_535, 65_536, 200_001, 262_143]) {
        words[address] = Some(random_word(&mut random, 20));
    }
    words[6] = Some("0".repeat(20));
    Store { words, fill: "1".repeat(20) }
}

fn used_words(store: &Store) -> Vec<(usize, Vec<u8>)> {
    let words = store.words.iter().enumerate();
    words.filter_map(|(address, word)| Some((address, groups(word.as_ref()?, 8)))).collect()
}

fn used_bytes(store: &Store) -> BTreeMap<usize, u8> {
    let words = used_words(store).into_iter();
    words.flat_map(|(address, bytes)| (address * bytes.len()..).zip(bytes)).collect()
}

#[test]
fn sparse_images_hold_the_used_addresses_and_no_others() {
    let mut random = seeded(2);
    let small = [1, 8, 9, 36, 130].map(|width| Store::random(&mut random, width, 50));
    for store in small.into_iter().chain([scattered()]) {
        let rom = store.rom();
        let by_word = text_image(&rom, Format::SparseIntelHexByWord(ByteOrder::Big));
        assert_eq!(records(&by_word), used_words(&store));

        let mut bytes = Vec::new();
        for (address, data) in records(&text_image(&rom, Format::SparseIntelHex(ByteOrder::Big))) {
            assert!(!data.is_empty() && address % 65536 + data.len() <= 65536);
            bytes.extend((address..).zip(data));
        }
        assert_eq!(bytes, Vec::from_iter(used_bytes(&store)));
    }
}

#[test]
fn sparse_is_refused_where_it_would_be_ignored() {
    let sandbox = Sandbox::new();
    sandbox
        .run("microcode build tern.mc -o t.bin --sparse", 2)
        .says(&["needs an image in Intel HEX"]);
    sandbox.run("microcode build tern.mc -o t.ihex --sparse --fill 1", 2).says(&["cannot be used"]);
}

#[test]
#[ignore = "needs srec_cat"]
fn srec_cat_reads_a_sparse_image() {
    let store = scattered();
    let sandbox = Sandbox::new();
    sandbox.write("p.mc", store.source()).run("microcode build p.mc -o p.ihex --sparse", 0);
    tool(&sandbox, "srec_cat p.ihex -intel -fill 0xEE 0 0xC0000 -o seen.bin -binary");

    let mut expected = vec![0xEE; 0xC0000];
    for (address, byte) in used_bytes(&store) {
        expected[address] = byte;
    }
    assert!(fs::read(sandbox.path("seen.bin")).unwrap() == expected);
}
