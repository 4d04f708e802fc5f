//! The table `from,via,to,cost`. A column that is named after a metric holds costs in that metric.
//!
//! Three more kinds of row let the table hold all of a graph's rules: `,,,u-turn COST`,
//! `,VERTEX,,no-through`, and `FROM,,TO,access-only`, which a column `edge` may narrow to one id.

use super::edges::{turn, vertex};
use super::others::OtherRules;
use crate::error::Result;
use crate::graph::Graph;
use crate::graph::turns::{GivenRule, RuleVertices, Turn};
use crate::import::options::ReadOptions;
use crate::import::text::names::{Names, SOURCE, TARGET, is_missing, key};
use crate::import::text::{Budget, Record, Separator, Table, Weights, invalid, is_number};

const VIA: &[&str] = &["via", "vianode", "vianodes", "viaid", "through"];
const COST: &[&str] = &["cost", "weight", "penalty", "turncost", "turn", "rule"];

pub(super) fn is_header(names: &Names) -> bool {
    names.has_ends() && names.find(VIA).is_some()
}

pub(super) fn is_data(row: &Record) -> bool {
    row.width() == 4 && (is_number(row.get(3)) || matches!(row.get(3), b"no" | b"only"))
}

pub(super) fn read(
    table: &mut Table<'_>,
    names: &Names,
    graph: &mut Graph,
    options: &ReadOptions,
) -> Result<Vec<GivenRule>> {
    let (ends, costs) = match table.header {
        Some(_) => ([SOURCE, VIA, TARGET].map(|role| names.find(role)), cost_columns(names, graph)),
        None => {
            table.widest = 4;
            ([0, 1, 2].map(Some), vec![(3, 0)])
        }
    };
    if costs.is_empty() {
        return Err(table.lines.place(invalid(format!(
            "no column holds the costs; call it `cost`, or after one of the graph's metrics: {}",
            graph.metrics().join(", ")
        ))));
    }
    let mut weights = Weights::new(table.separator, options.decimal_mark);
    let (mut rules, mut lines) = (Vec::new(), Vec::new());
    let (mut others, edge) = (OtherRules::default(), names.find(&["edge"]));
    let mut budget = Budget::beside(graph.spill());
    while table.advance()? {
        let (row, before) = (&table.row, rules.len());
        let mut read = || {
            let fields = ends.map(|column| row.at(column));
            budget.keep(costs.len() * (size_of::<GivenRule>() + 8 + 2 * fields[1].len()))?;
            let mut is_other = false;
            for &(column, metric) in &costs {
                let words = (row.get(column), metric);
                is_other |= others.take(graph, words, fields, row.at(edge), table.line)?;
            }
            if is_other {
                return Ok(());
            }
            let vertices = vertices(graph, fields)?;
            for &(column, metric) in costs.iter().filter(|cost| !is_missing(row.get(cost.0))) {
                let turn = turn(row.get(column), &mut weights, table.line)?;
                let metric = if matches!(turn, Turn::Cost(_)) { metric } else { 0 };
                rules.push(GivenRule { vertices: vertices.clone(), turn, metric });
            }
            match rules.len() > before {
                true => Ok(()),
                false => Err(invalid("the cost is missing; write a number, `no` or `only`")),
            }
        };
        read().map_err(|error| table.place(error))?;
        lines.resize(rules.len(), table.line);
    }
    weights.settle().map_err(|(line, error)| table.lines.place_at(line, error))?;
    others.add_to(graph, options).map_err(|(line, error)| table.lines.place_at(line, error))?;
    match graph.first_rule_off_the_edges(rules.iter().map(|rule| &rule.vertices[..])) {
        Some((rule, error)) => Err(table.lines.place_at(lines[rule], error)),
        None => Ok(rules),
    }
}

/// Each column of costs, with its metric.
fn cost_columns(names: &Names, graph: &Graph) -> Vec<(usize, u8)> {
    let named = |(name, metric): (&str, u8)| Some((names.find(&[&key(name.as_bytes())])?, metric));
    let mut columns: Vec<_> =
        graph.metrics().into_iter().zip(0..=u8::MAX).filter_map(named).collect();
    let is_free = |&column: &usize| columns.iter().all(|taken| taken.0 != column);
    let general = COST.iter().filter_map(|name| names.find(&[name])).find(is_free);
    columns.extend(general.map(|column| (column, 0)));
    columns
}

/// Spaces part several `via` vertices, unless the whole field is one vertex's name.
fn vertices(graph: &Graph, [from, via, to]: [&[u8]; 3]) -> Result<RuleVertices> {
    let mut vertices = RuleVertices::from_slice(&[vertex(graph, from, "`from` vertex")?]);
    let words = Record::of(via, Separator::Spaces);
    match vertex(graph, via, "`via` vertex") {
        Ok(via) => vertices.push(via),
        Err(error) if words.width() < 2 || !words.is_well_formed() => return Err(error),
        Err(_) => {
            for word in words.fields() {
                vertices.push(vertex(graph, word, "`via` vertex")?);
            }
        }
    }
    vertices.push(vertex(graph, to, "`to` vertex")?);
    Ok(vertices)
}
