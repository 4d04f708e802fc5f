#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| pspdb_fuzz::rows(data, |input| {
    let input = if data.len() % 4 < 2 { input.label("name") } else { input };
    input.locations(|id| (*id == 7).then_some([8.0, 49.0]))
}));
