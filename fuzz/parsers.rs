//! Every parser. An input's first line says which.

#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    oapd::fuzzing::parse(input);
});
