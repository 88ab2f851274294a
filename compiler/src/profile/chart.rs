//! Memory over time as an SVG picture, stacked by region. It needs no style sheet.

use super::text::{amount, bytes, escape, seconds, shorten};
use super::{Band, Profile};

const WIDTH: f64 = 1000.0;
/// The edges of the plot.
const LEFT: f64 = 72.0;
const RIGHT: f64 = 690.0;
const TOP: f64 = 30.0;
const BOTTOM: f64 = 380.0;
const LEGEND_ROW: f64 = 30.0;
/// The characters that fit in a line of the legend.
const LEGEND_NAME: usize = 24;
const LEGEND_PLACE: usize = 42;

const COLOURS: [&str; super::MOST_BANDS] = [
    "#d9603b", "#3f7fbf", "#e8b33c", "#4aa578", "#9467bd", "#56bcd0", "#d675ad", "#96a83a", "#9c6b4e",
    "#2f4b8f", "#f0a080",
];

const PAUSE: &str = "#b3261e";

/// Maps amounts up to `most` to the coordinates from `start` to `end`.
#[derive(Clone, Copy)]
struct Axis {
    most: f64,
    start: f64,
    end: f64,
}

impl Axis {
    fn at(self, amount: f64) -> f64 {
        self.start + (self.end - self.start) * amount / self.most
    }

    /// The multiples of the first step that needs at most six.
    fn ticks(self, mut steps: impl Iterator<Item = f64>) -> impl Iterator<Item = f64> {
        let step = steps.find(|step| self.most / step <= 6.0).unwrap_or(self.most);
        (0..).map(move |index| f64::from(index) * step).take_while(move |&tick| tick <= self.most)
    }
}

impl Profile<'_> {
    pub fn chart(&self) -> String {
        let time = Axis { most: self.seconds().max(1e-5), start: LEFT, end: RIGHT };
        let memory = Axis { most: self.peak_bytes().max(1024) as f64 * 1.04, start: BOTTOM, end: TOP };
        let height = BOTTOM + 50.0;
        let mut svg = format!(
            "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 {WIDTH} {height}' role='img' \
             font-family='system-ui, sans-serif' font-size='13' fill='#333'>\n\
             <title>The memory of {} over time</title>\n<rect width='100%' height='100%' fill='#fff'/>\n",
            escape(&self.program)
        );
        svg += &axes(time, memory);
        // The legend has the order of the stack of bands.
        for (row, band) in self.visible_bands().rev().enumerate() {
            let (name, place) = self.band_name(band);
            svg += &format!(
                "<g class='band' data-band='{band}'><title>{} {}</title>{}{}</g>\n",
                escape(name),
                escape(&place),
                self.area(band, time, memory),
                self.legend_entry(band, TOP + row as f64 * LEGEND_ROW)
            );
        }
        svg + &self.pause_markers(time) + &self.peak_marker(time, memory) + "</svg>\n"
    }

    pub(super) fn colour(&self, band: usize) -> &'static str {
        match self.bands[band] {
            Band::Region(_) => COLOURS[band],
            Band::Others => "#c9ccd1",
            Band::Stack => "#6b7280",
        }
    }

    fn area(&self, band: usize, time: Axis, memory: Axis) -> String {
        let edge = |below: usize| {
            self.points.iter().map(move |point| {
                let height = point.bytes[..below].iter().sum::<u64>() as f64;
                format!("{:.1},{:.1}", time.at(point.seconds), memory.at(height))
            })
        };
        let mut corners: Vec<String> = edge(band + 1).chain(edge(band).rev()).collect();
        corners.dedup();
        format!("<polygon fill='{}' points='{}'/>", self.colour(band), corners.join(" "))
    }

    fn legend_entry(&self, band: usize, y: f64) -> String {
        let (name, place) = self.band_name(band);
        // The end of a path says the most.
        let excess = place.chars().count().saturating_sub(LEGEND_PLACE);
        let place: String =
            (excess > 0).then_some('…').into_iter().chain(place.chars().skip(excess)).collect();
        format!(
            "<g transform='translate({} {y})'><rect y='-11' width='13' height='13' fill='{}'/>\
             <text x='20' font-weight='600'>{}</text><text x='280' text-anchor='end'>{}</text>\
             <text x='20' y='13' font-size='11' fill='#666'>{}</text></g>",
            RIGHT + 22.0,
            self.colour(band),
            escape(&shorten(name, LEGEND_NAME)),
            amount(self.at_peak(band)),
            escape(&place)
        )
    }

    /// A tick under the plot for each compaction.
    fn pause_markers(&self, time: Axis) -> String {
        if self.freeing.pauses.is_empty() {
            return String::new();
        }
        let tick = |&start: &f64| format!("M{:.1} {}v6", time.at(start.min(time.most)), BOTTOM + 1.0);
        format!(
            "<g class='compactions' fill='{PAUSE}'><title>{}</title><path d='{}' stroke='{PAUSE}'/>\
             <text x='{LEFT}' y='{BOTTOM}' dy='41'>| compactions</text></g>\n",
            self.pauses(),
            self.freeing.pauses.iter().map(tick).collect::<String>(),
        )
    }

    fn peak_marker(&self, time: Axis, memory: Axis) -> String {
        let (x, y) = (time.at(self.points[self.peak].seconds), memory.at(self.peak_bytes() as f64));
        let anchor = if x > (LEFT + RIGHT) / 2.0 { "end" } else { "start" };
        format!(
            "<path d='M{x:.1} {BOTTOM}V{:.1}' stroke='#333' stroke-dasharray='3 3'/>\
             <text x='{x:.1}' y='{:.1}' text-anchor='{anchor}'>peak {}</text>\n",
            y - 8.0,
            y - 13.0,
            bytes(self.peak_bytes())
        )
    }
}

fn axes(time: Axis, memory: Axis) -> String {
    let mut svg = String::new();
    for tick in memory.ticks((0..60).map(|power| 2f64.powi(power))) {
        svg += &format!(
            "<path d='M{LEFT} {y:.1}H{RIGHT}' stroke='#e2e4e8'/>\
             <text x='{}' y='{y:.1}' dy='4' text-anchor='end'>{}</text>\n",
            LEFT - 8.0,
            if tick == 0.0 { "0".into() } else { bytes(tick as u64) },
            y = memory.at(tick)
        );
    }
    for tick in time.ticks((-5..9).flat_map(|power| [1.0, 2.0, 5.0].map(|digit| digit * 10f64.powi(power)))) {
        svg += &format!(
            "<path d='M{x:.1} {BOTTOM}v5' stroke='#888'/>\
             <text x='{x:.1}' y='{BOTTOM}' dy='20' text-anchor='middle'>{}</text>\n",
            seconds(tick),
            x = time.at(tick)
        );
    }
    let middle = (LEFT + RIGHT) / 2.0;
    svg + &format!(
        "<text x='{middle}' y='{BOTTOM}' dy='41' text-anchor='middle' fill='#666'>processor time</text>\n"
    )
}
