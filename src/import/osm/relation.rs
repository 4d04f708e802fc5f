//! Reads a turn restriction from a relation's tags and members.

use super::profile::{TurnRules, lists};
use super::tags::Tags;

/// A member of a relation, by what it means in a restriction.
#[derive(Clone, Copy)]
pub(super) enum Member {
    From(i64),
    ViaNode(i64),
    ViaWay(i64),
    To(i64),
}

impl Member {
    /// `kind` is `node`, `way` or `relation`. `None` for a member with no part in a restriction.
    pub fn new(kind: &str, role: &str, id: i64) -> Option<Self> {
        match (kind, role) {
            ("way", "from") => Some(Self::From(id)),
            ("node", "via") => Some(Self::ViaNode(id)),
            ("way", "via") => Some(Self::ViaWay(id)),
            ("way", "to") => Some(Self::To(id)),
            _ => None,
        }
    }
}

/// Why a restriction makes no turn rule.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum LeftOut {
    OtherMode,
    Conditional,
    Unusable,
    Outside,
    Broken,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Sign {
    /// `no_left_turn` and the like.
    No,
    /// `only_straight_on` and the like.
    Only,
}

/// A turn restriction, by the ids of its members.
pub(super) struct Restriction {
    pub id: i64,
    pub sign: Result<Sign, LeftOut>,
    pub from: Vec<i64>,
    pub via_nodes: Vec<i64>,
    pub via_ways: Vec<i64>,
    pub to: Vec<i64>,
}

impl Restriction {
    /// `None` for a relation of another type.
    pub fn new(
        id: i64,
        members: impl Iterator<Item = Member>,
        tags: &Tags<'_>,
        rules: &TurnRules,
    ) -> Option<Self> {
        let mode = match tags.get("type")?.strip_prefix("restriction")? {
            "" => None,
            suffix => Some(suffix.strip_prefix(':')?),
        };
        let [mut from, mut via_nodes, mut via_ways, mut to] = [const { Vec::new() }; 4];
        for member in members {
            match member {
                Member::From(way) => from.push(way),
                Member::ViaNode(node) => via_nodes.push(node),
                Member::ViaWay(way) => via_ways.push(way),
                Member::To(way) => to.push(way),
            }
        }
        for ids in [&mut from, &mut via_nodes, &mut via_ways, &mut to] {
            ids.sort_unstable();
            ids.dedup();
        }
        Some(Self { id, sign: sign(tags, mode, rules), from, via_nodes, via_ways, to })
    }
}

/// What the relation says to this traveller. `mode` is from a type such as `restriction:hgv`.
fn sign(tags: &Tags<'_>, mode: Option<&str>, rules: &TurnRules) -> Result<Sign, LeftOut> {
    let is_own = |mode: &str| lists(&rules.modes, mode.trim());
    let excepted = tags.get("except").is_some_and(|modes| modes.split([';', ',']).any(is_own));
    let plain_binds = mode.map_or(rules.restricted, is_own);
    let specific = rules.modes.iter().find_map(|mode| tags.get_joined("restriction", mode));
    let Some(value) = specific.or(tags.get("restriction").filter(|_| plain_binds)) else {
        let is_conditional = |key: &str| match key.strip_suffix(":conditional") {
            Some("restriction") => plain_binds,
            Some(key) => key.strip_prefix("restriction:").is_some_and(is_own),
            None => false,
        };
        return Err(match tags.iter().any(|(key, _)| key.starts_with("restriction")) {
            false => LeftOut::Broken,
            true if !excepted && tags.iter().any(|(key, _)| is_conditional(key)) => {
                LeftOut::Conditional
            }
            true => LeftOut::OtherMode,
        });
    };
    // A mode's own key outweighs an exception for a wider class, but not the other way round.
    let is_named =
        rules.modes.first().is_some_and(|own| tags.get_joined("restriction", own).is_some());
    match value {
        _ if excepted && !is_named || value == "none" => Err(LeftOut::OtherMode),
        _ if value.ends_with("_on_red") || value.contains('@') => Err(LeftOut::Conditional),
        _ if value.starts_with("no_") => Ok(Sign::No),
        _ if value.starts_with("only_") => Ok(Sign::Only),
        _ => Err(LeftOut::Broken),
    }
}
