//! Turtle, against `oxttl`, and the mapping to axioms.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if hornpipe::checks::turtle_agrees(bytes, 16 + bytes.len() % 97) {
        hornpipe::checks::survives("a.ttl", bytes);
    }
});
