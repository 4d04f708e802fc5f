//! The version of the format, and why bytes are refused.

/// The version that this crate writes, and the newest that it reads.
pub const VERSION: u32 = 2;

/// Why some bytes were refused.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// The bytes end too early, or go on too long.
    #[error("it is truncated or overlong: {found} bytes where {expected} belong")]
    Length {
        /// The length in bytes that was recorded or needed.
        expected: u64,
        /// The actual length.
        found: u64,
    },
    /// The bytes differ from those that were written.
    #[error("checksum mismatch in the bytes from offset {0}")]
    Checksum(u64),
    /// A newer version wrote the bytes.
    #[error("it has format version {0}, newer than version {VERSION} which this program reads")]
    Version(u32),
    /// A newer version wrote the bytes, and used features that readers must know.
    #[error("it needs features ({0:#x}) of a newer version")]
    Features(u32),
    /// The bytes contradict the format.
    #[error("{0}")]
    Malformed(&'static str),
}

/// The result of decoding.
pub type Result<T> = std::result::Result<T, Error>;
