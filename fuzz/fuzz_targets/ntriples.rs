//! N-Triples and N-Quads, against `oxttl`.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    hornpipe::checks::lines_agree(bytes, bytes.len() % 2 == 1, 16 + bytes.len() % 97);
});
