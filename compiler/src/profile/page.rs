//! A profile as one HTML file: the chart, the table of sites and the marked source.
//!
//! Whatever comes from the user goes through `escape`, and none of it into the script.

use std::collections::{BTreeMap, BTreeSet};

use super::text::{amount, bytes, escape, seconds};
use super::{Band, Profile, Site};
use crate::source::{FileId, SourceFile, Span};

/// The table has the sites that are largest at the peak, and the largest few of each band.
const TOP_SITES: usize = 40;
const SITES_OF_A_BAND: usize = 8;
const TOP_REGIONS: usize = 30;
/// Of a longer file, only the surroundings of its sites are shown.
const WHOLE_FILE: usize = 400;
const CONTEXT: usize = 12;

/// The sites that start on each line of a file.
type Marks<'a> = BTreeMap<usize, Vec<&'a Site>>;

impl Profile<'_> {
    pub fn page(&self) -> String {
        let sites = self.listed_sites();
        let mut files: BTreeMap<FileId, Marks> = BTreeMap::new();
        for &site in &sites {
            if let Some(start) = self.sources.start_of(site.span) {
                files.entry(site.span.file).or_default().entry(start.line).or_default().push(site);
            }
        }
        let listings =
            files.iter().filter_map(|(&id, marks)| Some(self.listing(self.sources.get(id)?, marks)));
        format!(
            "<!DOCTYPE html>\n<html lang='en'>\n<meta charset='utf-8'>\n\
             <meta name='viewport' content='width=device-width, initial-scale=1'>\n\
             <title>{program}: memory profile</title>\n<style>\n{style}</style>\n\
             <h1>{program} <small>{headline}</small></h1>\n\
             <p>The program {ending}, after {time} of processor time and {allocated} of allocation: {pauses}. \
             Click a band to see the lines that fill it.</p>\n{chart}\
             <h2 id='sites'>Allocation sites <button hidden>show all regions</button></h2>\n\
             <table>\n<tr><th class='number'>at the peak<th><th class='number'>allocated<th>site<th>expression<th>region\n\
             {rows}</table>\n{regions}{listings}<script>\n{script}</script>\n</html>\n",
            program = escape(&self.program),
            style = include_str!("page.css"),
            headline = self.headline(),
            ending = escape(&self.ending),
            time = seconds(self.seconds()),
            allocated = bytes(self.allocated()),
            pauses = self.pauses(),
            chart = self.chart(),
            regions = self.region_table(),
            rows = sites.iter().map(|site| self.row(site)).collect::<String>(),
            listings = listings.collect::<String>(),
            script = include_str!("page.js"),
        )
    }

    fn listed_sites(&self) -> Vec<&Site> {
        let mut listed: BTreeSet<usize> =
            (0..self.sites.len().min(TOP_SITES)).filter(|&index| self.sites[index].at_peak > 0).collect();
        for band in 0..self.bands.len() {
            let sites = self.sites.iter().enumerate();
            let filling: BTreeSet<_> =
                sites.filter_map(|(index, site)| Some((site.bands.get(&band)?, index))).collect();
            listed.extend(filling.iter().rev().take(SITES_OF_A_BAND).map(|&(_, index)| index));
        }
        listed.into_iter().map(|index| &self.sites[index]).collect()
    }

    fn row(&self, site: &Site) -> String {
        let place = escape(&self.place(site.span));
        let link = match self.sources.start_of(site.span) {
            Some(start) => format!("<a href='#{}-{}'>{place}</a>", site.span.file, start.line),
            None => place,
        };
        let region = site.main_band().map(|band| {
            format!("<i style='background:{}'></i>{}", self.colour(band), escape(self.band_name(band).0))
        });
        format!(
            "<tr data-bands='{}'{}><td class='number'>{}<td><meter max='100' value='{share:.1}'></meter> {share:.0}%\
             <td class='number'>{}<td>{link}<td><code>{}</code><td>{}\n",
            band_list(&[site]),
            // A site that holds nothing at the peak shows only when its band is chosen.
            if site.at_peak == 0 { " class='minor' hidden" } else { "" },
            amount(site.at_peak),
            bytes(site.allocated),
            escape(&self.excerpt(site.span)),
            region.unwrap_or_default(),
            share = self.percent_of_peak(site.at_peak),
        )
    }

    fn region_table(&self) -> String {
        let listed = self.freeing.regions.iter().filter(|(name, fate)| {
            let is_band = self.bands.iter().any(|band| matches!(band, Band::Region(each) if each == name));
            fate.by_scope + fate.by_compaction > 0 || is_band && fate.global.is_some()
        });
        let rows = listed.take(TOP_REGIONS).map(|(name, fate)| {
            let (name, place) = self.region_name(name);
            format!(
                "<tr><td class='number'>{}<td class='number'>{}<td>{}<td>{}<td>{}\n",
                amount(fate.by_compaction),
                amount(fate.by_scope),
                escape(name),
                escape(&place),
                escape(fate.global.as_deref().unwrap_or_default()),
            )
        });
        format!(
            "<h2>What freed each region</h2>\n<table>\n<tr><th class='number'>by compaction<th class='number'>by scope\
             <th>region<th>declared<th>global because\n{}</table>\n",
            rows.collect::<String>()
        )
    }

    fn listing(&self, file: &SourceFile, marks: &Marks) -> String {
        let is_short = file.text.chars.lines().count() <= WHOLE_FILE;
        let mut html = format!("<h2>{}</h2>\n<div class='source'>\n", escape(&file.name));
        let (mut start, mut shown) = (0, 0);
        for (number, line) in (1usize..).zip(file.text.chars.split_terminator('\n')) {
            if is_short || marks.range(number.saturating_sub(CONTEXT)..=number + CONTEXT).next().is_some() {
                if shown + 1 < number {
                    html += "<div class='gap'>⋮</div>\n";
                }
                html += &match marks.get(&number) {
                    Some(sites) => format!(
                        "<div id='{}-{number}' data-bands='{}'><b>{}</b><u>{number}</u>{}</div>\n",
                        file.id,
                        band_list(sites),
                        amount(sites.iter().map(|site| site.at_peak).sum()),
                        marked(line, start, sites.iter().map(|site| site.span).collect())
                    ),
                    None => format!("<div><b></b><u>{number}</u>{}</div>\n", escape(line)),
                };
                shown = number;
            }
            start += line.len() + 1;
        }
        html + "</div>\n"
    }
}

fn band_list(sites: &[&Site]) -> String {
    let bands: BTreeSet<_> = sites.iter().flat_map(|site| site.bands.keys()).collect();
    bands.iter().map(|band| band.to_string()).collect::<Vec<_>>().join(" ")
}

/// The line that starts at the offset `start`, with the spans marked as far as they lie on it.
fn marked(line: &str, start: usize, mut spans: Vec<Span>) -> String {
    spans.sort();
    let within = |offset: u32| line.floor_char_boundary((offset as usize).saturating_sub(start));
    let (mut html, mut done) = (String::new(), 0);
    for span in spans {
        let (from, to) = (within(span.start).max(done), within(span.end));
        if from < to {
            html += &format!("{}<mark>{}</mark>", escape(&line[done..from]), escape(&line[from..to]));
            done = to;
        }
    }
    html + &escape(&line[done..])
}
