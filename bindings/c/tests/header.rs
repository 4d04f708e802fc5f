//! `include/pspdb.h` is what cbindgen makes of the source. `PSPDB_WRITE_HEADER=1` rewrites it.

use std::path::Path;

#[test]
fn the_header_matches_the_source() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let config = cbindgen::Config::from_file(root.join("cbindgen.toml")).unwrap();
    let builder = cbindgen::Builder::new().with_config(config);
    let mut made = Vec::new();
    builder.with_src(root.join("src/interface/mod.rs")).generate().unwrap().write(&mut made);
    let header = root.join("include/pspdb.h");
    if std::env::var_os("PSPDB_WRITE_HEADER").is_some() {
        std::fs::write(&header, &made).unwrap();
    }
    assert!(std::fs::read(header).unwrap() == made, "run this test with PSPDB_WRITE_HEADER=1");
}
