#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| pspdb_fuzz::area(data));
