//! TNTP network files: a block of `<NAME> value` lines, then one link a line, ended by `;`.

use std::collections::BTreeSet;

use super::common::{AS_THE_FILE_SAYS, check_count, declare, each_line, expected};
use crate::error::Result;
use crate::graph::{Draft, IdRef, counted};
use crate::import::choices::Metric;
use crate::import::options::ReadOptions;
use crate::import::text::{Lines, count, invalid, words};

pub(crate) fn read(mut lines: Lines<'_>, draft: &mut Draft, options: &ReadOptions) -> Result<()> {
    let (mut nodes, mut links, mut first_through) = (None, None, None);
    let (mut least, mut most, mut shut) = (u64::MAX, 0, 0);
    let (mut found, mut impassable, mut zones) = (0, 0, BTreeSet::new());
    // The columns are: init node, term node, capacity, length, free flow time, and others.
    let (skipped, name) = match options.metric {
        Some(Metric::Length) => (1, "length"),
        _ => (2, "free flow time"),
    };
    each_line(&mut lines, b"~", options, |line, weight| {
        if let Some(metadata) = line.trim_ascii().strip_prefix(b"<") {
            let mut parts = metadata.splitn(2, |&byte| byte == b'>');
            let field = match &parts.next().unwrap_or_default().to_ascii_lowercase()[..] {
                b"number of nodes" => &mut nodes,
                b"number of links" => &mut links,
                b"first thru node" => &mut first_through,
                b"total od flow" => {
                    return Err(invalid(
                        "this is a table of trips; build from the `_net.tntp` file",
                    ));
                }
                _ => return Ok(()),
            };
            *field = Some(count(parts.next().and_then(|value| words(value).next()), "value")?);
            return Ok(());
        }
        let link = line.trim_ascii_end();
        let mut rest = words(link.strip_suffix(b";").unwrap_or(link));
        if links.is_none() || rest.clone().count() < 5 {
            return Err(expected(
                "`<NUMBER OF LINKS>`, then TNTP links of five columns or more",
                line,
            ));
        }
        let (tail, head) = (count(rest.next(), "init node")?, count(rest.next(), "term node")?);
        (least, most) = (least.min(tail).min(head), most.max(tail).max(head));
        let ends = [draft.codes.code(IdRef::Number(tail))?, draft.codes.code(IdRef::Number(head))?];
        found += 1;
        zones.extend([tail, head].into_iter().filter(|&node| Some(node) < first_through));
        let cost = rest.clone().nth(skipped);
        if cost.is_some_and(|cost| {
            [&b"inf"[..], b"infinity"].iter().any(|word| cost.eq_ignore_ascii_case(word))
        }) {
            impassable += 1;
            ends.into_iter().try_for_each(|code| draft.vertex(code, None))?;
            return Ok(());
        }
        let is_zero = |capacity: &[u8]| capacity.iter().all(|byte| b"0.".contains(byte));
        shut += u64::from(rest.next().is_some_and(is_zero));
        draft.edge(ends, weight(cost)?, Some(found - 1))
    })?;
    let links = links.ok_or_else(|| {
        lines.fault("`<NUMBER OF LINKS>` is missing; this is no TNTP network file")
    })?;
    check_count(&lines, links, found, "link")?;
    // Some published networks number their nodes with gaps, beyond the count.
    if let Some(nodes) = nodes.filter(|&nodes| least > 0 && most <= nodes) {
        declare(&lines, draft, 1, nodes)?;
    }
    draft.origin.format = "TNTP".into();
    (draft.origin.weights, draft.origin.direction) = (name.into(), AS_THE_FILE_SAYS);
    if shut > 0 {
        let links = counted(shut, "link");
        draft.origin.warnings.push(format!("routes may use {links} with capacity 0"));
    }
    if impassable > 0 {
        let links = counted(impassable, "link");
        draft.origin.notes.push(format!("left out {links} whose {name} is infinite"));
    }
    // The nodes below the first through node are zones.
    for node in zones.into_iter().filter(|_| first_through > Some(1) && !options.ignore_turns) {
        let code = draft.codes.code(IdRef::Number(node))?;
        draft.no_through(code);
    }
    Ok(())
}
