use pspdb::{Builder, ErrorKind, Monitor, Optimize, Result};

use crate::{built, check_estimate, graphs};

#[test]
fn degenerate_graphs_build_in_a_size_that_suits_them() -> Result<()> {
    let thin = [graphs::star, graphs::path, graphs::isolated].map(|make| make(30_000));
    for graph in thin.into_iter().chain([graphs::clique(520), graphs::isolated(1)]) {
        let info = check_estimate(Builder::new(), &graph?, 4.0)?;
        assert!(info.bytes < 20_000 + 100 * (info.vertices + info.edges), "{info:?}");
    }
    Ok(())
}

#[test]
fn each_goal_gets_its_own_index_on_a_grid() -> Result<()> {
    let graph = graphs::grid(70)?;
    let with = |goal| check_estimate(Builder::new().optimize(goal), &graph, 2.5);
    let (balanced, query, size) =
        (with(Optimize::Balanced)?, with(Optimize::Query)?, with(Optimize::Size)?);
    assert_eq!([&balanced.index, &balanced.strategy, &query.strategy], ["road", "no", "full"]);
    assert!(size.bytes < balanced.bytes && balanced.bytes < query.bytes);
    assert_eq!(with(Optimize::Update)?.cell_algorithm, "ch");
    Ok(())
}

#[test]
fn a_small_world_gets_hub_labels_unless_updates_matter_most() -> Result<()> {
    let graph = graphs::small_world(4_000)?;
    let with = |goal| check_estimate(Builder::new().optimize(goal), &graph, 2.5);
    assert_eq!(with(Optimize::Balanced)?.overlay_algorithm, "pll");
    assert_eq!(with(Optimize::Query)?.index, "pll");
    assert_eq!(with(Optimize::Update)?.index, "sketch");
    Ok(())
}

#[test]
fn dense_communities_are_not_taken_for_roads() -> Result<()> {
    let advice = Builder::new().optimize(Optimize::Query).advise(&graphs::communities(16, 60)?)?;
    assert_eq!(advice.choice.index, "pll", "{advice}");
    Ok(())
}

#[test]
fn a_large_expander_gets_landmarks_and_the_advice_says_why() -> Result<()> {
    let advice = Builder::new().advise(&graphs::expander(100_000)?)?;
    assert_eq!(advice.choice.index, "sketch", "{advice}");
    let labels = advice.alternatives.iter().find(|other| other.index == "pll");
    assert!(labels.is_some_and(|labels| labels.objection.is_some()));
    assert!(advice.reasons.iter().any(|reason| reason.contains("ruled out")));
    Ok(())
}

#[test]
fn every_budget_is_kept_until_not_even_the_graph_fits() -> Result<()> {
    for graph in [graphs::grid(40)?, graphs::expander(1_500)?] {
        let least = built(Builder::new().index("search"), &graph)?.bytes;
        let mut info = built(Builder::new(), &graph)?;
        // One byte too few is within any estimate's error, so some of these builds have to give way.
        while info.bytes > least {
            let budget = info.bytes - 1;
            info = built(Builder::new().size_budget(budget), &graph)?;
            assert!(info.bytes <= budget);
        }
        let error = built(Builder::new().size_budget(least / 2), &graph).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::TooLarge);
        assert!(error.to_string().contains("even with no index"), "{error}");
    }
    Ok(())
}

#[test]
fn a_build_that_outgrows_its_estimate_gives_way_and_leaves_no_files() -> Result<()> {
    // Wide lanes double the rows, which one heavy edge forces and no estimate foresees.
    let mut heavy = pspdb::GraphBuilder::undirected();
    for edge in graphs::grid(60)?.edges() {
        let is_cut = [&edge.source, &edge.target].map(|v| v.as_number().map(|v| v % 2 == 0));
        heavy.edge(
            edge.source,
            edge.target,
            if is_cut[0] == is_cut[1] { 1 } else { 1u64 << 30 },
        )?;
    }
    let (graph, folder) = (heavy.build()?, tempfile::tempdir().expect("a temporary folder"));
    let builder = Builder::new().size_budget(built(Builder::new(), &graph)?.bytes - 1);
    assert_eq!(builder.advise(&graph)?.choice.to_string(), "--index road");
    let path = folder.path().join("store");
    let info = builder.build(&graph, &path)?.snapshot().info()?;
    assert_ne!(info.cell_algorithm, "td");
    let files = std::fs::read_dir(&path).expect("the store").flatten();
    let segments = files.filter(|file| file.path().extension().is_some_and(|end| end == "pspseg"));
    assert_eq!(segments.count() as u64, info.segments);
    Ok(())
}

#[test]
fn compaction_chooses_again_with_the_same_goal() -> Result<()> {
    let folder = tempfile::tempdir().expect("a temporary folder");
    let path = folder.path().join("store");
    drop(Builder::new().optimize(Optimize::Query).build(&graphs::grid(30)?, &path)?);
    let store = pspdb::Store::open(&path)?;
    store.compact(&Monitor::new())?;
    let info = store.snapshot().info()?;
    assert!(info.automatic && info.strategy == "full");
    Ok(())
}
