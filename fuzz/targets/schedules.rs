#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| pspdb_fuzz::rows(data, |input| input.schedules(86_400)));
