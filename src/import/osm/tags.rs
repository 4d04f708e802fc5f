//! An element's tags, and the measures that their values spell.

/// An element's keys and values.
pub(super) struct Tags<'t>(pub &'t [(&'t str, &'t str)]);

impl<'t> Tags<'t> {
    pub fn iter(&self) -> impl Iterator<Item = (&'t str, &'t str)> {
        self.0.iter().map(|&(key, value)| (key, value.trim()))
    }

    pub fn get(&self, key: &str) -> Option<&'t str> {
        self.0.iter().find(|tag| tag.0 == key).map(|tag| tag.1.trim())
    }

    /// The value of the key `first:second`.
    pub fn get_joined(&self, first: &str, second: &str) -> Option<&'t str> {
        let is_key = |key: &str| {
            key.strip_prefix(first).and_then(|rest| rest.strip_prefix(':')) == Some(second)
        };
        self.0.iter().find(|tag| is_key(tag.0)).map(|tag| tag.1.trim())
    }

    pub fn is(&self, key: &str, values: &[&str]) -> bool {
        self.get(key).is_some_and(|value| values.contains(&value))
    }
}

const MPH: f64 = 1.609_344;

/// Splits `3.5 t` or `3,5t` into its number and its unit.
fn quantity(value: &str) -> Option<(f64, &str)> {
    let value = value.trim();
    let end = value.find(|c: char| !c.is_ascii_digit() && c != '.' && c != ',');
    let (number, unit) = value.split_at(end.unwrap_or(value.len()));
    Some((number.replace(',', ".").parse().ok()?, unit.trim()))
}

/// A `maxspeed` value in km/h, which is infinite where there is no limit. Of several, the lowest.
pub(super) fn speed_limit(value: &str) -> Option<f64> {
    let one = |value: &str| {
        let limit = match quantity(value) {
            Some((speed, "" | "km/h" | "kmh" | "kph")) => speed,
            Some((speed, "mph")) => speed * MPH,
            Some((speed, "knots")) => speed * 1.852,
            Some(_) => return None,
            None => return named_limit(&value.trim().to_ascii_lowercase()),
        };
        Some(limit).filter(|limit| (1.0..=300.0).contains(limit))
    };
    value.split(';').filter_map(one).min_by(f64::total_cmp)
}

/// A limit that a country's law sets, as in `de:rural` or `de:zone30`.
fn named_limit(value: &str) -> Option<f64> {
    let (country, kind) = value.split_once(':').unwrap_or(("", value));
    if let Ok(zone) = kind.trim_start_matches("zone").trim_start_matches(':').parse::<u8>() {
        let unit = if matches!(country, "gb" | "uk" | "us") { MPH } else { 1.0 };
        return Some(f64::from(zone) * unit).filter(|&limit| limit > 0.0);
    }
    Some(match (kind, country) {
        ("none", _) | ("motorway", "de") => f64::INFINITY,
        ("living_street", "be" | "by" | "ch" | "cz" | "fr" | "lv" | "pl" | "pt" | "ru" | "ua") => {
            20.0
        }
        ("walk" | "living_street", _) => 7.0,
        ("bicycle_road", _) | ("urban", "be-bru") => 30.0,
        ("urban", "ar" | "ph") => 40.0,
        ("urban", "by" | "ru" | "za") => 60.0,
        ("urban" | "nsl_restricted", "gb" | "uk") => 30.0 * MPH,
        ("urban", _) => 50.0,
        ("rural" | "nsl_single", "gb" | "uk") => 60.0 * MPH,
        ("motorway" | "nsl_dual", "gb" | "uk") => 70.0 * MPH,
        ("rural", "be-bru" | "be-vlg" | "se") => 70.0,
        ("rural", "ch" | "dk" | "fi" | "fr" | "nl" | "no" | "ph") => 80.0,
        ("rural", "at" | "de" | "za") => 100.0,
        ("rural", _) => 90.0,
        ("trunk" | "expressway", "pl") => 120.0,
        ("trunk" | "expressway", _) => 100.0,
        ("motorway", "by" | "no" | "ru" | "se") => 110.0,
        ("motorway", "be" | "ch" | "es" | "fi" | "pt" | "za") => 120.0,
        ("motorway", "bg" | "pl") => 140.0,
        ("motorway", _) => 130.0,
        _ => return None,
    })
}

/// A height, width or length in metres, from `3.5`, `3.5 m`, `11 ft` or `11'6"`.
pub(super) fn metres(value: &str) -> Option<f64> {
    const FOOT: f64 = 0.3048;
    let size = match quantity(value)? {
        (size, "" | "m") => size,
        (size, "cm") => size / 100.0,
        (feet, "ft" | "'") => feet * FOOT,
        (feet, rest) => match quantity(rest.strip_prefix('\'').or(rest.strip_prefix("ft"))?)? {
            (inches, "" | "\"" | "''" | "in") => (feet + inches / 12.0) * FOOT,
            _ => return None,
        },
    };
    Some(size).filter(|&size| size > 0.0)
}

/// A weight in tonnes, from `7.5`, `7.5 t`, `7500 kg`, `10 st` or `10000 lbs`.
pub(super) fn tonnes(value: &str) -> Option<f64> {
    const POUND: f64 = 0.000_453_592;
    let weight = match quantity(value)? {
        (weight, "" | "t" | "T") => weight,
        (weight, "kg") => weight / 1000.0,
        (weight, "st") => weight * 2000.0 * POUND,
        (weight, "lt") => weight * 2240.0 * POUND,
        (weight, "lbs" | "lb") => weight * POUND,
        _ => return None,
    };
    Some(weight).filter(|&weight| weight > 0.0)
}

/// A duration written as `MM`, `HH:MM`, `HH:MM:SS` or in ISO 8601.
pub(super) fn seconds(value: &str) -> Option<f64> {
    if let Some(iso) = value.strip_prefix('P') {
        let (days, time) = iso.split_once('T').unwrap_or((iso, ""));
        let term = |text: &str, unit: char, size: f64| {
            Some(size * f64::from(text.strip_suffix(unit)?.parse::<u16>().ok()?))
        };
        let mut total = if days.is_empty() { 0.0 } else { term(days, 'D', 86400.0)? };
        for part in time.split_inclusive(['H', 'M', 'S']) {
            total += term(part, 'H', 3600.0).or(term(part, 'M', 60.0)).or(term(part, 'S', 1.0))?;
        }
        return Some(total).filter(|&total| total > 0.0);
    }
    let parts: Option<Vec<u16>> = value.split(':').map(|part| part.trim().parse().ok()).collect();
    let [hours, minutes, seconds] = match parts?[..] {
        [minutes] => [0, minutes, 0],
        [hours, minutes] => [hours, minutes, 0],
        [hours, minutes, seconds] => [hours, minutes, seconds],
        _ => return None,
    }
    .map(f64::from);
    Some(3600.0 * hours + 60.0 * minutes + seconds).filter(|&total| total > 0.0)
}
