#![no_main]

// The reader turns the `parquet` crate's panics into errors. One in our own code is still a fault.
libfuzzer_sys::fuzz_target!(
    init: {
        let abort = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            let file = panic.location().map_or("", |location| location.file());
            if !file.contains("registry") && !file.contains("library") {
                abort(panic);
            }
        }));
    },
    |data: &[u8]| pspdb_fuzz::graph(data, None)
);
