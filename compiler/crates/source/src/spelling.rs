//! Finding the name that a misspelt one stands for.

/// The most alike of the `known` names, if `written` could be a slip for it.
pub fn nearest_name<'a>(written: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let allowed = match written.len() {
        0..=2 => 0,
        3..=7 => 1,
        _ => 2,
    };
    let plain = |name: &str| name.replace('_', "").to_ascii_lowercase();
    let wanted = plain(written);
    let close = known.into_iter().filter(|name| *name != written && name.len().abs_diff(written.len()) <= 3);
    let rated = close.map(|name| (strsim::osa_distance(&wanted, &plain(name)), name));
    rated.filter(|&(distance, _)| distance <= allowed).min().map(|(_, name)| name)
}
