//! TNTP network files: a block of `<NAME> value` lines, then one link a line, ended by `;`.

use super::common::{AS_THE_FILE_SAYS, check_count, declare, each_line, expected};
use crate::error::Result;
use crate::graph::{Draft, IdRef};
use crate::import::choices::Metric;
use crate::import::options::ReadOptions;
use crate::import::text::{Lines, count, words};

pub(crate) fn read(mut lines: Lines<'_>, draft: &mut Draft, options: &ReadOptions) -> Result<()> {
    let (mut nodes, mut links, mut first_through) = (None, None, None);
    let (mut least, mut most, mut shut) = (u64::MAX, 0, 0);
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
        shut += u64::from(
            rest.clone()
                .next()
                .is_some_and(|capacity| capacity.iter().all(|byte| b"0.".contains(byte))),
        );
        draft.edge(ends, weight(rest.nth(skipped))?, None)
    })?;
    let links = links.ok_or_else(|| {
        lines.fault("`<NUMBER OF LINKS>` is missing; this is no TNTP network file")
    })?;
    check_count(&lines, links, draft.edge_count() as u64, "link")?;
    // Some published networks number their nodes with gaps, beyond the count.
    if let Some(nodes) = nodes.filter(|&nodes| least > 0 && most <= nodes) {
        declare(&lines, draft, 1, nodes)?;
    }
    draft.origin.format = "TNTP".into();
    (draft.origin.weights, draft.origin.direction) = (name.into(), AS_THE_FILE_SAYS);
    if shut > 0 {
        let links = crate::graph::counted(shut, "link");
        draft.origin.warnings.push(format!("routes may use {links} with capacity 0"));
    }
    if let Some(first) = first_through.filter(|&first| first > 1) {
        draft.origin.warnings.push(format!(
            "FIRST THRU NODE is {first}, so the nodes below it are zones that should carry no \
             through traffic, but routes may cross them"
        ));
    }
    Ok(())
}
