//! The guard of SPARQL text, with the parser behind it.
#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    hornpipe::sparql_survives(text);
});
