//! OBO.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    hornpipe::checks::survives("a.obo", bytes);
});
