//! Says why a request failed, without any of the credentials that it carried.
//!
//! The client's own messages repeat the URL and the server's reply, and S3 replies with the access
//! key and the signed request. So only the innermost cause is told, and of a reply only its codes.

use std::io::{self, ErrorKind};

use object_store::Error;

/// Starts the client's message about a reply that is a refusal.
const STATUS: &str = "Server returned non-2xx status code: ";
/// Starts that about a refusal in the body of a successful reply.
const REPLY: &str = "Server returned error response";
/// A shorter value is no secret, and hiding it would garble the message.
const SHORTEST_SECRET: usize = 4;

/// Texts that no message may hold, should a cause repeat one after all.
#[derive(Clone, Default)]
pub(super) struct Secrets(Vec<String>);

impl Secrets {
    pub fn add(&mut self, text: &str) {
        self.0.extend((text.len() >= SHORTEST_SECRET).then(|| text.to_owned()));
    }

    pub fn hide(&self, text: String) -> String {
        self.0.iter().fold(text, |text, secret| text.replace(secret, "…"))
    }

    pub fn explain(&self, error: &Error) -> io::Error {
        let (kind, advice) = match error {
            Error::NotFound { .. } => (ErrorKind::NotFound, ""),
            Error::PermissionDenied { .. } | Error::Unauthenticated { .. } => {
                (ErrorKind::PermissionDenied, "; check the credentials")
            }
            _ => (ErrorKind::Other, ""),
        };
        let mut cause: &dyn std::error::Error = error;
        while let Some(inner) = cause.source() {
            cause = inner;
        }
        io::Error::new(kind, self.hide(summary(&cause.to_string())) + advice)
    }
}

fn summary(cause: &str) -> String {
    let code = || {
        let code = cause.split_once("<Code>")?.1.split_once("</Code>")?.0;
        code.bytes().all(|byte| byte.is_ascii_alphabetic()).then(|| format!(" ({code})"))
    };
    let code = code().unwrap_or_default();
    if let Some((_, rest)) = cause.split_once(STATUS) {
        format!("the server answered {}{code}", rest.split(':').next().unwrap_or_default())
    } else if cause.contains(REPLY) {
        format!("the server refused{code}")
    } else {
        cause.split(' ').filter(|word| !word.contains("://")).collect::<Vec<_>>().join(" ")
    }
}
