//! `pspdb draw`

use std::path::PathBuf;

use anyhow::{Context, Result};
use pspdb::{VertexId, Weight};

use crate::draw::{View, page};
use crate::options::WrongCall;
use crate::output;
use crate::querying::RouteOptions;

/// Draw the partitions, the overlay and the closed edges, optionally with a route or a range
#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
#[command(after_help = "\
Examples:
  pspdb draw roads.psp roads.svg
  pspdb draw roads.psp route.html --from 17 --to @8.57,50.05
  pspdb draw roads.psp range.svg --from 17 --within 600")]
pub struct Draw {
    /// The store
    store: PathBuf,
    /// The file to write: .svg, or .html for a page that pans and zooms. `-` prints SVG
    #[arg(default_value = "-")]
    out: PathBuf,
    /// Where the route or the range starts: a vertex id, or @LON,LAT
    #[arg(long, value_name = "VERTEX")]
    from: Option<VertexId>,
    /// Draw the route to this vertex
    #[arg(long, value_name = "VERTEX", requires = "from")]
    to: Option<VertexId>,
    /// Fade all that is farther than this
    #[arg(long, value_name = "RADIUS", requires = "from")]
    within: Option<Weight>,
    /// Give each cell a colour, rather than each partition
    #[arg(long)]
    cells: bool,
    /// Show the whole graph, rather than zoom to the route
    #[arg(long)]
    whole: bool,
    #[command(flatten)]
    route: RouteOptions,
}

impl Draw {
    pub fn run(self) -> Result<()> {
        let printed = self.out.as_os_str() == "-";
        let html = match self.out.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
            Some("html" | "htm") => true,
            kind if printed || kind == Some("svg") => false,
            _ => {
                let message = format!("end the name {} in .svg or .html", self.out.display());
                return Err(WrongCall(message).into());
            }
        };
        self.route.read(&self.store, &[], |querier| {
            let [from, to] = [self.from, self.to].map(|id| id.map(|id| querier.place(id)));
            let (from, to) = (from.transpose()?, to.transpose()?);
            let view = View { from, to, within: self.within, cells: self.cells, whole: self.whole };
            let svg = view.svg(&querier.snapshot)?;
            let text = if html { page(&svg) } else { svg };
            match printed {
                true => output::print(|out| out.write_all(text.as_bytes())),
                false => std::fs::write(&self.out, text)
                    .with_context(|| format!("cannot write {}", self.out.display())),
            }
        })
    }
}
