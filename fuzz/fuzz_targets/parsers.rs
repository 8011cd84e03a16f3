#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| ranza_fuzz::parsers::check(input));
