//! RDF/XML.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    hornpipe::checks::survives("a.rdf", bytes);
});
