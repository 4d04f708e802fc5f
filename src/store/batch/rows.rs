//! Turns the rows of update files into changes.

use pspdb_format::log::{Action, Change, Decimal, EdgeRequest, Scope, Selector};

use super::changes::{Batch, bad, decimal, vertex};
use super::network::{logged_turn, speed};
use crate::error::Result;
use crate::graph::Turn;
use crate::import::files::{Op, Update};

impl Batch {
    /// The weights of a row, each with how to take it.
    fn weights_of(&self, row: &Update) -> Result<Vec<(Scope, Decimal)>> {
        let plain = row.weight.map(|weight| (self.scope.clone(), weight));
        let named = row.weights.iter().map(|(name, weight)| {
            (Scope { metric: Some(name.as_str().into()), ..self.scope }, *weight)
        });
        plain
            .into_iter()
            .chain(named)
            .map(|(scope, weight)| Ok((scope, decimal(weight)?)))
            .collect()
    }

    fn turns_of(&self, row: &Update) -> Result<Vec<Change>> {
        let vertices = [&row.source].into_iter().chain(&row.via).chain(&row.target);
        let vertices: Vec<_> = vertices.map(vertex).collect::<Result<_>>()?;
        let costs = row.weights.iter().map(|(name, cost)| {
            (Scope { metric: Some(name.as_str().into()), ..self.scope }, Turn::Cost(*cost))
        });
        let turns = row.turn.map(|turn| (self.scope.clone(), turn)).into_iter().chain(costs);
        turns
            .map(|(scope, turn)| Ok(Change::Turn(vertices.clone(), logged_turn(turn)?, scope)))
            .collect()
    }

    /// The changes of a row that acts on edges.
    fn changes_of(&self, row: &Update) -> Result<Vec<Change>> {
        let selector = match (&row.target, row.edge) {
            (None, Some(id)) if row.by_edge => Selector::Id(id),
            (Some(target), id) => {
                Selector::Between { source: vertex(&row.source)?, target: vertex(target)?, id }
            }
            (None, _) => return Err(bad(format!("`{}` needs a target", row.op))),
        };
        let request = |action, scope| EdgeRequest {
            selector: selector.clone(),
            action,
            scope,
            weights: Vec::new(),
        };
        let only = |action| vec![request(action, self.scope.clone())];
        let requests = match row.op {
            Op::Set => self
                .weights_of(row)?
                .into_iter()
                .map(|(scope, weight)| request(Action::Set(weight), scope))
                .collect(),
            Op::Insert => {
                let mut weights = self.weights_of(row)?.into_iter();
                let first =
                    weights.next().map(|(scope, weight)| request(Action::Insert(weight), scope));
                let others =
                    weights.filter_map(|(scope, weight)| Some((scope.metric?, weight))).collect();
                Vec::from_iter(first.map(|first| EdgeRequest { weights: others, ..first }))
            }
            Op::Speed => row.speed.map(speed).transpose()?.map_or_else(Vec::new, only),
            Op::Close => only(Action::Close),
            Op::Open => only(Action::Open),
            Op::Delete => only(Action::Delete),
            Op::Reset => only(Action::Reset),
            Op::Turn => return self.turns_of(row),
            Op::InsertVertex | Op::DeleteVertex => Vec::new(),
        };
        Ok(requests.into_iter().map(super::changes::shortest_form).collect())
    }

    /// Adds one row of an update file.
    ///
    /// ```
    /// fn batch_of(rows: &[pspdb::files::Update]) -> pspdb::Batch {
    ///     let mut batch = pspdb::Batch::new();
    ///     rows.iter().for_each(|row| _ = batch.push(row));
    ///     batch
    /// }
    /// assert!(batch_of(&[]).is_empty());
    /// ```
    pub fn push(&mut self, row: &Update) -> &mut Self {
        let changes = match (row.op, row.coordinates) {
            (Op::InsertVertex, Some([lon, lat])) => {
                return self.insert_vertex_at(&row.source, lon, lat);
            }
            (Op::InsertVertex, None) => return self.insert_vertex(&row.source),
            (Op::DeleteVertex, _) => return self.delete_vertex(&row.source),
            _ => self.changes_of(row),
        };
        match changes {
            Ok(changes) if changes.is_empty() => {
                self.add(Err(bad(format!("`{}` needs a weight", row.op))))
            }
            Ok(changes) => self.add_as_one(changes),
            Err(error) => self.add(Err(error)),
        }
    }
}
