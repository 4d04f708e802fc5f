//! The functions of `include/pspdb.h`. Its first lines say what callers promise about pointers,
//! which is the reason for each `unsafe` block here.

mod arguments;
mod batch;
mod query;
mod status;
mod store;
