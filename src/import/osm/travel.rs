//! What the tags of a way or a node mean for the traveller of a profile.

use super::profile::{Entry, Positive, Rules, lists};
use super::tags::{self, Tags};

/// The suffixes of the keys for travel along a way's nodes, and against them.
const SIDES: [&str; 2] = ["forward", "backward"];

/// How a way can be travelled.
#[derive(Clone, Copy)]
pub(super) struct Travel<'p> {
    /// Along the order of the nodes and against it; `None` where that is forbidden.
    pub sides: [Option<Side>; 2],
    /// The seconds that a whole ferry crossing takes.
    pub duration: Option<f64>,
    /// The value that gave the way its speed, such as `residential` or `ferry`.
    pub class: &'p str,
}

#[derive(Clone, Copy)]
pub(super) struct Side {
    /// In km/h.
    pub speed: f64,
    /// For access only.
    pub local: bool,
    pub toll: bool,
}

/// What a node does to those who pass it.
#[derive(Clone, Copy)]
pub(super) enum Obstacle {
    Barrier,
    /// Seconds, for travel along the node's ways and against them.
    Delay([f64; 2]),
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Access {
    Denied,
    Local,
    Allowed,
}

/// What the access tags say, and how specific the deciding one is.
#[derive(Clone, Copy)]
struct Verdict {
    access: Access,
    /// Its key is more specific than `access`.
    names_mode: bool,
    /// Its key ends in `:forward` or `:backward`.
    names_side: bool,
}

impl Rules {
    /// `None` for a way that cannot be used in either direction.
    pub fn travel(&self, tags: &Tags<'_>) -> Option<Travel<'_>> {
        let kind = self.kind(tags)?;
        if self.closed.matches(tags) {
            return None;
        }
        let is_ferry = kind.key == "route";
        let for_others = kind.value == "ferry"
            && self.access.ferry_for_others.iter().any(|key| tags.get(key).is_some());
        let open = !for_others && !self.need_permission.matches(tags);
        let directions = self.directions(tags);
        let sides = [0, 1].map(|at| {
            let side = SIDES[at];
            let access = match self.verdict(tags, Some(side)) {
                // `bicycle:backward=yes` opens a one-way street, and `access:backward=yes` does not.
                Some(Verdict { access, names_mode: true, names_side: true }) => access,
                _ if !directions[at] => Access::Denied,
                Some(verdict) if open || verdict.names_mode => verdict.access,
                None if open => Access::Allowed,
                _ => Access::Denied,
            };
            let access = access.min(self.clearance(tags, Some(side)));
            (access != Access::Denied).then(|| Side {
                speed: if is_ferry { kind.number.0 } else { self.speed(tags, kind, side) },
                local: access == Access::Local,
                toll: self.qualified(tags, "toll", Some(side)) == Some("yes"),
            })
        });
        let duration = tags.get("duration").filter(|_| is_ferry).and_then(tags::seconds);
        sides.iter().any(Option::is_some).then_some(Travel { sides, duration, class: kind.value })
    }

    /// The row of `speeds` for a way. A ferry comes first, and no other key outweighs `highway`.
    fn kind(&self, tags: &Tags<'_>) -> Option<Entry<'_, Positive>> {
        let is_highway = tags.get("highway").is_some();
        let entries = self.speeds.entries(tags);
        entries
            .filter(|entry| !is_highway || matches!(entry.key, "highway" | "route"))
            .min_by_key(|entry| entry.key != "route")
    }

    /// The access keys that name a mode of travel, the most specific first.
    fn modes(&self) -> impl Iterator<Item = &str> {
        self.access.keys.iter().map(String::as_str).filter(|&key| key != "access")
    }

    /// The most specific of `key:MODE`, `key:SIDE` and `key`.
    fn qualified<'t>(&self, tags: &Tags<'t>, key: &str, side: Option<&str>) -> Option<&'t str> {
        if !tags.0.iter().any(|tag| tag.0.starts_with(key)) {
            return None;
        }
        self.modes().chain(side).find_map(|suffix| tags.get_joined(key, suffix)).or(tags.get(key))
    }

    /// The most specific mode decides, and within a mode the tag for this side.
    fn verdict(&self, tags: &Tags<'_>, side: Option<&str>) -> Option<Verdict> {
        let one = |value: &str| {
            let rules = &self.access;
            let kinds = [
                (&rules.allow, Access::Allowed),
                (&rules.local, Access::Local),
                (&rules.deny, Access::Denied),
            ];
            kinds.into_iter().find(|kind| lists(kind.0, value.trim())).map(|kind| kind.1)
        };
        let read = |values: &str| values.split(';').filter_map(one).max();
        self.access.keys.iter().find_map(|key| {
            let on_side = side.and_then(|side| tags.get_joined(key, side)).and_then(read);
            let access = on_side.or_else(|| tags.get(key).and_then(read))?;
            Some(Verdict { access, names_mode: key != "access", names_side: on_side.is_some() })
        })
    }

    /// Whether the vehicle is within the limits of size and weight.
    fn clearance(&self, tags: &Tags<'_>, side: Option<&str>) -> Access {
        if !tags.0.iter().any(|tag| tag.0.starts_with("max") && tag.0 != "maxspeed") {
            return Access::Allowed;
        }
        let vehicle = &self.vehicle;
        let [metres, tonnes]: [fn(&str) -> _; 2] = [tags::metres, tags::tonnes];
        let limits = [
            ("maxheight", vehicle.height, metres),
            ("maxheight:physical", vehicle.height, metres),
            ("maxwidth", vehicle.width, metres),
            ("maxwidth:physical", vehicle.width, metres),
            ("maxlength", vehicle.length, metres),
            ("maxweight", vehicle.weight, tonnes),
            ("maxweightrating", vehicle.weight, tonnes),
            ("maxaxleload", vehicle.axle_load, tonnes),
        ];
        let exceeded = limits.into_iter().filter(|&(key, own, read)| {
            let limit = self.qualified(tags, key, side).and_then(read);
            own.zip(limit).is_some_and(|(own, limit)| own.0 > limit)
        });
        // As in `maxweight:conditional=none @ destination`.
        let spares_local = |key: &str| {
            let exception = tags.get_joined(key, "conditional").and_then(|tag| tag.split_once('@'));
            exception.is_some_and(|(limit, whom)| {
                let mut whom = whom.split(['(', ')', ';', ',']);
                limit.trim() == "none" && whom.any(|word| lists(&self.access.local, word.trim()))
            })
        };
        let access = |key| if spares_local(key) { Access::Local } else { Access::Denied };
        exceeded.map(|limit| access(limit.0)).min().unwrap_or(Access::Allowed)
    }

    /// Whether the one-way tags allow travel along the way, and against it.
    fn directions(&self, tags: &Tags<'_>) -> [bool; 2] {
        let own = self.modes().next().and_then(|mode| tags.get_joined("oneway", mode));
        if own.is_none() && self.access.contraflow && has_contraflow_lane(tags) {
            return [true, true];
        }
        // On steps a plain `oneway` can only be meant for pedestrians.
        let binds = self.access.oneway || tags.is("highway", &["steps"]);
        let specific = self.modes().find_map(|mode| tags.get_joined("oneway", mode));
        let implied =
            tags.is("junction", &["roundabout", "circular"]) || tags.is("highway", &["motorway"]);
        match (specific.or(tags.get("oneway").filter(|_| binds)), tags.get("conveying")) {
            (Some("yes" | "true" | "1"), _) | (None, Some("forward")) => [true, false],
            (Some("-1" | "reverse"), _) | (None, Some("backward")) => [false, true],
            (Some("no" | "false" | "0" | "alternating"), _) => [true, true],
            // The direction changes by the hour, so neither can be relied on.
            (Some("reversible"), _) => [false, false],
            _ => [true, !(implied && binds)],
        }
    }

    fn speed(&self, tags: &Tags<'_>, kind: Entry<'_, Positive>, side: &str) -> f64 {
        let (usual, limits) = (kind.number.0, &self.limits);
        let implied = ["maxspeed:type", "source:maxspeed", "zone:maxspeed"];
        let limit = (self.qualified(tags, "maxspeed", Some(side)).and_then(tags::speed_limit))
            .or_else(|| implied.iter().find_map(|key| tags::speed_limit(tags.get(key)?)));
        let speed = match limit {
            Some(limit) if limit.is_finite() || matches!(kind.value, "motorway" | "trunk") => {
                (limit * limits.share.0).min(usual * limits.most_times_usual.0)
            }
            _ => usual,
        };
        let caps = self.slow.entries(tags).map(|entry| entry.number).chain(limits.top_speed);
        caps.fold(speed, |speed, cap| speed.min(cap.0))
    }

    /// `None` for a node that can be passed freely.
    pub fn obstacle(&self, tags: &Tags<'_>) -> Option<Obstacle> {
        if tags.0.is_empty() {
            return None;
        } else if self.is_barrier(tags) {
            return Some(Obstacle::Barrier);
        }
        let seconds: f64 = self.delays.entries(tags).map(|entry| entry.number.0).sum();
        let facing = tags.get("traffic_signals:direction").or(tags.get("direction"));
        let facing = facing.filter(|facing| SIDES.contains(facing));
        let delay = |side| if facing.is_none_or(|facing| facing == side) { seconds } else { 0.0 };
        (seconds > 0.0).then(|| Obstacle::Delay(SIDES.map(delay)))
    }

    fn is_barrier(&self, tags: &Tags<'_>) -> bool {
        let barrier = tags.get("barrier");
        // On a crossing, the access tags are for those who cross the road.
        if barrier.is_none()
            && (tags.is("highway", &["crossing"]) || tags.get("crossing").is_some())
        {
            return false;
        } else if self.clearance(tags, None) == Access::Denied {
            return true;
        }
        let locked = barrier.is_some() && tags.is("locked", &["yes"]);
        match self.verdict(tags, None) {
            Some(verdict) => verdict.access == Access::Denied || locked && !verdict.names_mode,
            None => barrier.is_some_and(|barrier| {
                let rules = &self.barriers;
                let open = rules.others_open || lists(&rules.open, barrier);
                locked || !open || lists(&rules.closed, barrier)
            }),
        }
    }
}

fn has_contraflow_lane(tags: &Tags<'_>) -> bool {
    let lanes = ["cycleway", "cycleway:left", "cycleway:right", "cycleway:both"];
    let sides = ["cycleway:left:oneway", "cycleway:right:oneway"];
    lanes.iter().any(|key| tags.get(key).is_some_and(|value| value.starts_with("opposite")))
        || !tags.is("oneway", &["-1", "reverse"])
            && sides.iter().any(|key| tags.is(key, &["-1", "no"]))
}
