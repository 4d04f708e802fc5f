//! `pspdb profile`

use anyhow::Result;

use crate::output;

/// Print the settings of a profile for OpenStreetMap, to copy and change
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  pspdb profile truck > van.toml
  pspdb build city.osm.pbf van.psp --profile van.toml")]
pub struct Profile {
    /// car, bike, foot or truck
    name: pspdb::Profile,
}

impl Profile {
    pub fn run(self) -> Result<()> {
        output::print(|out| out.write_all(self.name.toml().as_bytes()))
    }
}
