//! The wording that the page, the chart and the summary share.

use super::names::Name;
use super::{Band, Profile};
use crate::source::{FileId, Span};

const LIBRARY: &str = "Basis Library";
/// The characters of source that stand for a site.
const EXCERPT: usize = 56;

pub fn bytes(count: u64) -> String {
    let mut amount = count as f64;
    for unit in ["B", "KiB", "MiB", "GiB"] {
        if amount < 1024.0 {
            return format!("{} {unit}", number(amount, 1));
        }
        amount /= 1024.0;
    }
    format!("{} TiB", number(amount, 1))
}

/// As `bytes`, for a table, in which 0 is left blank.
pub fn amount(count: u64) -> String {
    if count == 0 { String::new() } else { bytes(count) }
}

pub fn seconds(time: f64) -> String {
    if time < 1.0 { format!("{} ms", number(time * 1e3, 2)) } else { format!("{} s", number(time, 2)) }
}

/// Without zeros at the end.
fn number(value: f64, decimals: usize) -> String {
    format!("{value:.decimals$}").trim_end_matches('0').trim_end_matches('.').to_owned()
}

/// Text that stays text in HTML and in XML, as content or as a quoted attribute.
pub fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '&' => escaped += "&amp;",
            '<' => escaped += "&lt;",
            '>' => escaped += "&gt;",
            '"' => escaped += "&quot;",
            '\'' => escaped += "&#39;",
            other => escaped.push(printable(other)),
        }
    }
    escaped
}

pub fn printable(character: char) -> char {
    if character.is_control() && character != '\t' { char::REPLACEMENT_CHARACTER } else { character }
}

pub fn shorten(text: &str, most: usize) -> String {
    let mut characters = text.chars().map(printable);
    let mut short: String = characters.by_ref().take(most).collect();
    short.extend(characters.next().map(|_| '…'));
    short
}

impl Profile<'_> {
    pub(super) fn file_name(&self, file: FileId) -> &str {
        self.sources.get(file).map_or("", |file| &file.name)
    }

    /// What the band is, and where it is declared.
    pub(super) fn band_name(&self, band: usize) -> (&str, String) {
        match &self.bands[band] {
            Band::Region(name) => self.region_name(name),
            Band::Others => ("(other regions)", String::new()),
            Band::Stack => ("(stack)", String::new()),
        }
    }

    pub(super) fn region_name<'n>(&self, name: &'n Name) -> (&'n str, String) {
        let place =
            name.line.map_or(LIBRARY.into(), |(file, line)| format!("{}:{line}", self.file_name(file)));
        (name.variable.as_deref().unwrap_or("(unnamed)"), place)
    }

    pub(super) fn place(&self, span: Span) -> String {
        self.sources.start_of(span).map_or(LIBRARY.into(), |location| location.to_string())
    }

    /// The start of the source at `span`, on one line.
    pub(super) fn excerpt(&self, span: Span) -> String {
        let text = self
            .sources
            .get(span.file)
            .and_then(|file| file.text.chars.get(span.start as usize..span.end as usize));
        let words: Vec<&str> = text.unwrap_or_default().split_whitespace().take(EXCERPT).collect();
        shorten(&words.join(" "), EXCERPT)
    }

    pub(super) fn percent_of_peak(&self, bytes: u64) -> f64 {
        100.0 * bytes as f64 / self.peak_bytes().max(1) as f64
    }

    pub(super) fn headline(&self) -> String {
        let (peak, stack) = (self.peak_bytes(), self.stack_at_peak());
        format!("peak {}: {} in regions, {} of stack", bytes(peak), bytes(peak - stack), bytes(stack))
    }

    /// How often the program was paused, and what for.
    pub(super) fn pauses(&self) -> String {
        let (count, freeing) = (self.freeing.compactions, &self.freeing);
        let longest = seconds(freeing.longest_pause_seconds);
        let freed =
            format!("freed {}, and scopes {}", bytes(freeing.by_compaction()), bytes(freeing.by_scope()));
        match count {
            0 => "no compaction".into(),
            1 => format!("1 compaction of {longest} {freed}"),
            _ => format!("{count} compactions of at most {longest} {freed}"),
        }
    }
}
