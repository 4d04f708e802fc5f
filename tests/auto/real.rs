//! Real graphs, where they are there.

use pspdb::{Builder, Graph, Result};

use crate::check_estimate;
use crate::data::data;

fn check(files: &[(&str, &str)]) -> Result<()> {
    for &(file, overlay) in files {
        let Some(path) = data(file) else { continue };
        let info = check_estimate(Builder::new(), &Graph::read(path)?, 2.5)?;
        assert_eq!(info.overlay_algorithm, overlay, "{file}");
    }
    Ok(())
}

#[test]
fn small_real_graphs_get_the_index_of_their_kind() -> Result<()> {
    check(&[
        ("roads/bremen_time.gr", "td"),
        ("roads/graph_ballard.gr", "td"),
        ("social/email-Eu-core.txt.gz", "pll"),
        ("social/facebook_combined.txt.gz", "pll"),
    ])
}

#[test]
#[ignore = "takes minutes without --release"]
fn large_real_graphs_get_the_index_of_their_kind() -> Result<()> {
    check(&[
        ("roads/bremen_dist.gr", "td"),
        ("roads/USA-road-d.NY.gr.gz", "td"),
        ("roads/USA-road-t.NY.gr.gz", "td"),
        ("roads/FLA.gr.xz", "td"),
        ("roads/NE.gr.xz", "td"),
        ("social/email-Enron.txt.gz", "pll"),
        ("social/out.loc-brightkite_edges.xz", "pll"),
        ("social/soc-Slashdot0902.txt.gz", "pll"),
        ("social/p2p-Gnutella31.txt.xz", "pll"),
    ])
}
