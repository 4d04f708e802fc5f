//! Files of turn rules, which go with a graph of any format.
//!
//! The header tells the three kinds apart: `rules` lists vertices, `gmns` the movements that are
//! allowed between links, and `pgrouting` sequences of edge ids.

mod edges;
mod gmns;
mod others;
mod pgrouting;
mod rules;

use super::files::Input;
use super::options::ReadOptions;
use super::text::header::{self, Shape};
use super::text::names::Names;
use super::text::{Record, Source, invalid};
use crate::error::Result;
use crate::graph::Graph;
use crate::graph::turns::GivenRule;

/// The files of rules that the options name, opened before the graph is read so that a mistyped
/// path does not cost that time.
pub(super) struct TurnFiles<'o> {
    options: &'o ReadOptions,
    turns: Vec<Source<'o>>,
    no_through: Option<(String, Input<'o>)>,
}

impl<'o> TurnFiles<'o> {
    pub fn open(options: &'o ReadOptions) -> Result<Self> {
        let turns = options.turns.iter().map(|path| Source::open(path)).collect::<Result<_>>()?;
        let no_through = match &options.no_through {
            Some(path) => Some((path.display().to_string(), Input::open(path)?)),
            None => None,
        };
        Ok(Self { options, turns, no_through })
    }

    /// Gives `graph` the files' rules, and the options' rule for U-turns.
    pub fn attach(self, graph: &mut Graph) -> Result<()> {
        let options = self.options;
        let keep_scale = options.decimals.is_some();
        for source in self.turns {
            let is_header = |row: &Record| {
                let names = Names::of(row);
                rules::is_header(&names) || gmns::is_header(&names) || pgrouting::is_header(&names)
            };
            let shape = Shape { is_header: &is_header, is_data: &rules::is_data, fields: 3 };
            let lines = source.watched(&options.monitor, "reading turns").lines()?;
            let (mut table, preamble) = header::open(lines, &shape)?;
            let names = table.header.as_ref().map(Names::of).unwrap_or_default();
            let found = if gmns::is_header(&names) {
                gmns::read(&mut table, &names, graph, options)?
            } else if pgrouting::is_header(&names) {
                pgrouting::read(&mut table, &names, graph, options)?
            } else if let (Some(title), None) = (preamble.titles.first(), &table.header) {
                // It may be a rule with a slip in it, which must not be lost.
                let message =
                    format!("`{title}` is neither a rule nor the header `from,via,to,cost`");
                return Err(table.lines.fault(message));
            } else {
                rules::read(&mut table, &names, graph, options)?
            };
            if table.header.is_none() && found.is_empty() {
                let warning = format!("{} is empty, so it adds no turn rules", table.lines.name);
                graph.origin.warnings.push(warning);
            }
            graph
                .add_turns(found.iter().map(GivenRule::parts), None, keep_scale)
                .map_err(|error| error.at(&table.lines.name))?;
        }
        if let Some((name, input)) = self.no_through {
            let mut rows = input.numeric_ids(!graph.ids.has_names()).ids()?;
            rows.limit_to_memory();
            let mut vertices = Vec::new();
            for row in rows {
                let row = row?;
                vertices.push(graph.ids.find(row.id.borrowed()).ok_or_else(|| {
                    let error = invalid(format!("the graph has no vertex {}", row.id));
                    error.at(format_args!("{name}, line {}", row.line))
                })?);
            }
            graph.add_no_through(vertices);
        }
        graph.add_turns(std::iter::empty(), options.u_turn.zip(Some(0)), keep_scale)
    }
}
