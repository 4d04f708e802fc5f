//! The automatic choice, explained.

use std::fmt;
use std::time::Duration;

use crate::index::{bytes_text, seconds_text};

/// The index that `auto` picks for a graph, and why. It prints as a short report.
///
/// ```
#[doc = doc_store!()]
/// let advice = pspdb::Builder::new().advise(&graph)?;
/// assert_eq!(advice.choice.index, store.snapshot().info()?.index);
/// assert!(advice.to_string().contains(&advice.reasons[0]));
/// # Ok::<(), pspdb::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Advice {
    /// What a build starts with.
    pub choice: Candidate,
    /// Sentences for people. The wording may change.
    pub reasons: Vec<String>,
    /// The other indexes that were weighed, the more suitable first.
    pub alternatives: Vec<Candidate>,
}

/// An index, and what it is expected to cost on one graph. It prints as command-line options.
///
/// ```
#[doc = doc_store!()]
/// let choice = pspdb::Builder::new().optimize(pspdb::Optimize::Query).advise(&graph)?.choice;
/// assert_eq!(choice.to_string(), "--index road --strategy full");
/// assert!(choice.bytes > 0 && choice.objection.is_none());
/// # Ok::<(), pspdb::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Candidate {
    /// The name for [`Builder::index`](crate::Builder::index).
    pub index: String,
    /// The options that override the named index, such as `strategy` and `full`.
    pub options: Vec<(String, String)>,
    /// What it is good for, in a few words.
    pub summary: String,
    /// About the size of the store.
    pub bytes: u64,
    /// About the time to build it on one core. Further cores share most of that.
    pub build_time: Duration,
    /// Why `auto` would not build it, if it is too large or too slow to build.
    pub objection: Option<String>,
}

impl Candidate {
    pub(super) fn costs(&self) -> String {
        let (size, time) = (bytes_text(self.bytes), seconds_text(self.build_time.as_secs_f64()));
        format!("about {size}, and {time} to build on one core")
    }
}

impl fmt::Display for Candidate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "--index {}", self.index)?;
        self.options.iter().try_for_each(|(option, value)| write!(f, " --{option} {value}"))
    }
}

impl fmt::Display for Advice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let choice = &self.choice;
        write!(f, "Choice: {choice}\n  {}\n  {}\n\nReasons:", choice.summary, choice.costs())?;
        self.reasons.iter().try_for_each(|reason| write!(f, "\n  {reason}"))?;
        f.write_str("\n\nAlternatives:")?;
        for other in &self.alternatives {
            write!(f, "\n  {other}\n    {}\n    {}", other.summary, other.costs())?;
            other
                .objection
                .iter()
                .try_for_each(|objection| write!(f, "\n    ruled out: {objection}"))?;
        }
        Ok(())
    }
}
