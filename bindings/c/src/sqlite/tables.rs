//! Makes table-valued functions of the searches. SQLite sees each as a virtual table whose hidden
//! columns are its arguments.

use std::borrow::Cow;
use std::ffi::{CStr, CString, c_int};
use std::sync::Arc;

use rusqlite::types::{Value, ValueRef};
use rusqlite::vtab::{
    Context, Filters, IndexConstraintOp, IndexInfo, Module, VTab, VTabConfig, VTabConnection,
    VTabCursor,
};
use rusqlite::{Connection, Error, ffi};

use super::readers::{Readers, measured};
use super::searches::{Call, Kept, Rows, SEARCHES, Search};
use super::values::text;
use crate::failure::{Failure, Result, guarded};

pub fn register(connection: &Connection, readers: &Arc<Readers>) -> rusqlite::Result<()> {
    const MODULE: Module<Table> = Module::eponymous_only_module();
    let create = |search: &'static Search| {
        connection.create_module(search.name, &MODULE, Some((search, Arc::clone(readers))))
    };
    SEARCHES.iter().try_for_each(create)
}

#[repr(C)]
struct Table {
    base: ffi::sqlite3_vtab,
    search: &'static Search,
    readers: Arc<Readers>,
    connection: *mut ffi::sqlite3,
}

/// `store`, the search's own arguments, and `metric`.
fn arguments(search: &Search) -> impl Iterator<Item = &'static str> {
    ["store"].iter().chain(search.arguments).chain(&["metric"]).copied()
}

// SAFETY: the struct is `repr(C)`, and starts with SQLite's own.
unsafe impl<'t> VTab<'t> for Table {
    type Aux = (&'static Search, Arc<Readers>);
    type Cursor = Cursor<'t>;

    fn connect(
        connection: &mut VTabConnection,
        aux: Option<&Self::Aux>,
        _: &[u8],
        _: &[u8],
        _: &[u8],
        _: &[&[u8]],
    ) -> rusqlite::Result<(Cow<'static, CStr>, Self)> {
        let (search, readers) = aux.cloned().ok_or(Error::InvalidQuery)?;
        connection.config(VTabConfig::DirectOnly)?;
        let hidden: String = arguments(search).map(|name| format!(", psp_{name} HIDDEN")).collect();
        let schema =
            CString::new(format!("CREATE TABLE x({}{hidden})", search.columns.join(", ")))?;
        // SAFETY: the connection outlives its tables.
        let connection = unsafe { connection.handle() };
        Ok((schema.into(), Self { base: Default::default(), search, readers, connection }))
    }

    /// The plan's number has a bit for each argument that is given.
    fn best_index(&self, plan: &mut IndexInfo) -> rusqlite::Result<bool> {
        let mut given = vec![None; arguments(self.search).count()];
        let mut awaited = Vec::new();
        for (at, constraint) in plan.constraints().enumerate() {
            let argument = (constraint.column() as usize).wrapping_sub(self.search.columns.len());
            if argument < given.len()
                && constraint.operator() == IndexConstraintOp::SQLITE_INDEX_CONSTRAINT_EQ
            {
                match constraint.is_usable() {
                    true => given[argument] = Some(at),
                    false => awaited.push(argument),
                }
            }
        }
        if awaited.into_iter().any(|argument| given[argument].is_none()) {
            return Ok(false);
        }
        for (position, at) in (1..).zip(given.iter().flatten()) {
            let mut usage = plan.constraint_usage(*at);
            usage.set_argv_index(position);
            usage.set_omit(true);
        }
        plan.set_idx_num(
            given.iter().rev().fold(0, |bits, at| bits << 1 | c_int::from(at.is_some())),
        );
        plan.set_estimated_cost(1000.0);
        Ok(true)
    }

    fn open(&'t mut self) -> rusqlite::Result<Cursor<'t>> {
        Ok(Cursor {
            base: Default::default(),
            table: self,
            arguments: Vec::new(),
            kept: None,
            rows: Box::new(std::iter::empty()),
            row: None,
            count: 0,
        })
    }
}

/// One use of a function in a statement. A join starts it again for each row of the other side.
#[repr(C)]
struct Cursor<'t> {
    base: ffi::sqlite3_vtab_cursor,
    table: &'t Table,
    arguments: Vec<Value>,
    /// With the store and the metric that it was made for.
    kept: Option<([Value; 2], Kept)>,
    rows: Rows,
    row: Option<Vec<Value>>,
    count: i64,
}

impl Cursor<'_> {
    fn start(&mut self, given: c_int, values: &Filters) -> Result<Rows> {
        let (search, mut values) = (self.table.search, values.iter());
        let required = 1 + search.required;
        if (given.trailing_ones() as usize) < required {
            let names: Vec<_> = arguments(search).take(required).collect();
            return Err(Failure::Call(format!("{} needs {}", search.name, names.join(", "))));
        }
        let value = |at| if given >> at & 1 == 1 { values.next() } else { None };
        let values: Vec<_> = (0..search.arguments.len() + 2).map(value).collect();
        let values: Vec<_> = values.into_iter().map(|v| v.unwrap_or(ValueRef::Null)).collect();
        let owned = values.iter().map(|&value| Value::try_from(value));
        self.arguments = owned.collect::<std::result::Result<_, _>>().map_err(Error::from)?;
        let last = values.len() - 1;
        let key = [self.arguments[0].clone(), self.arguments[last].clone()];
        let kept = match self.kept.take() {
            Some((known, kept)) if known == key => kept,
            _ => {
                let latest = self.table.readers.latest(text(values[0], "the store")?)?;
                let metric =
                    (values[last] != ValueRef::Null).then(|| text(values[last], "the metric"));
                Kept::new(measured(&latest, metric.transpose()?)?)
            }
        };
        let kept = &mut self.kept.insert((key, kept)).1;
        if values[..required].contains(&ValueRef::Null) {
            return Ok(Box::new(std::iter::empty()));
        }
        // SAFETY: the connection is open, and in this thread's hands during this call.
        let connection = unsafe { Connection::from_handle(self.table.connection) }?;
        (search.run)(Call { connection: &connection, kept, arguments: &values[1..last] })
    }
}

// SAFETY: the struct is `repr(C)`, and starts with SQLite's own.
unsafe impl VTabCursor for Cursor<'_> {
    fn filter(&mut self, given: c_int, _: Option<&str>, values: &Filters) -> rusqlite::Result<()> {
        self.rows = guarded(|| self.start(given, values))?;
        self.count = 0;
        self.next()
    }

    fn next(&mut self) -> rusqlite::Result<()> {
        self.row = guarded(|| self.rows.next().transpose())?;
        self.count += 1;
        Ok(())
    }

    fn eof(&self) -> bool {
        self.row.is_none()
    }

    fn column(&self, out: &mut Context, at: c_int) -> rusqlite::Result<()> {
        let mut values = self.row.iter().flatten().chain(&self.arguments);
        out.set_result(values.nth(at as usize).unwrap_or(&Value::Null))
    }

    fn rowid(&self) -> rusqlite::Result<i64> {
        Ok(self.count)
    }
}
