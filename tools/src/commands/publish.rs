//! `pspdb publish`

use std::num::NonZeroU32;
use std::path::PathBuf;

use anyhow::Result;
use pspdb::Publisher;

use crate::options::Resources;
use crate::progress::Bar;

/// Put the latest commit in a folder or an S3 bucket, for readers on other machines
#[derive(clap::Args)]
#[command(after_help = "\
Only the segments that are new are sent. A bucket's keys, region and endpoint come from the AWS_
variables.

Examples:
  pspdb publish roads.psp s3://maps/roads --keep 3
  pspdb query s3://maps/roads 17 4711 --cache /var/cache/pspdb")]
pub struct Publish {
    /// The store
    store: PathBuf,
    /// A folder, or s3://BUCKET/PREFIX
    dest: PathBuf,
    /// Remove all but the last N versions [default: keep all]
    #[arg(long, value_name = "N")]
    keep: Option<NonZeroU32>,
    #[command(flatten)]
    resources: Resources,
}

impl Publish {
    pub fn run(self) -> Result<()> {
        self.resources.threads.limit()?;
        let snapshot = self.resources.open_options().read_only(true).open(&self.store)?.snapshot();
        let bar = Bar::new();
        let mut publisher = Publisher::new().monitor(bar.interruptible()?);
        if let Some(versions) = self.keep {
            publisher = publisher.keep(versions.get());
        }
        let published = publisher.publish(&snapshot, &self.dest)?;
        drop(bar);
        note!(
            "published version {}, up to commit {}: {} segments sent, {} bytes of {}; {} removed",
            published.version,
            snapshot.sequence(),
            published.segments_sent,
            published.bytes_sent,
            published.bytes,
            published.segments_removed,
        );
        self.resources.report(&snapshot);
        Ok(())
    }
}
