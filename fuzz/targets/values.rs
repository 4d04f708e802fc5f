#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| pspdb_fuzz::rows(data, |input| input
    .values((data.len() % 8 < 2).then_some("count"))?
    .collect()));
