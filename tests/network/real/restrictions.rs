//! Routes on real extracts make no forbidden turn.

use pspdb::ReadOptions;

use super::build;
use super::checker::check;
use super::data::data;

const ROUTES: usize = 2000;

/// The relations that routes break, one for each such route. `None` if the extract is not there.
fn broken(name: &str, options: &ReadOptions) -> Option<Vec<i64>> {
    let file = data(name)?;
    let graph = options.read(&file).unwrap();
    let (store, _folder) = build(&graph);
    let found = check(&file, &graph, &store.snapshot(), ROUTES).unwrap();
    assert_eq!(found.routes, ROUTES);
    Some(found.broken)
}

#[test]
fn routes_in_heidelberg_make_no_forbidden_turn() {
    let Some(broken) = broken("osm/heidelberg.osm.pbf", &ReadOptions::new()) else { return };
    assert!(broken.is_empty(), "routes break the relations {broken:?}");
}

#[test]
fn routes_in_porto_make_no_forbidden_turn() {
    let Some(broken) = broken("osm/porto.osm.pbf", &ReadOptions::new()) else { return };
    assert!(broken.is_empty(), "routes break the relations {broken:?}");
}

#[test]
fn the_checker_finds_forbidden_turns_where_rules_are_ignored() {
    let options = ReadOptions::new().ignore_turns(true);
    let Some(broken) = broken("osm/heidelberg.osm.pbf", &options) else { return };
    assert!(broken.len() > ROUTES / 20, "only {}", broken.len());
}
