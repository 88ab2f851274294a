//! The report, in Markdown: a row for each program, the means of the ratios, and what failed.

/// The resolution of measured times. A shorter time counts as this, so that ratios stay finite.
const TICK: f64 = 0.01;

pub struct Row {
    pub name: String,
    pub held_out: bool,
    /// Whether there was an expected output, or a peer's, to compare with.
    pub compared: bool,
    /// One for each compiler, rhoml's first.
    pub cells: Vec<Cell>,
}

pub struct Cell {
    pub build_seconds: Option<f64>,
    pub usage: Result<Usage, String>,
}

#[derive(Clone, Copy)]
pub struct Usage {
    pub cpu_seconds: f64,
    pub peak_mib: f64,
}

impl Cell {
    /// CPU time, peak memory and build time.
    fn figures(&self) -> [Option<f64>; 3] {
        let usage = self.usage.as_ref().ok();
        [usage.map(|it| it.cpu_seconds.max(TICK)), usage.map(|it| it.peak_mib), self.build_seconds]
    }
}

impl Row {
    pub fn ours_is_right(&self) -> bool {
        self.cells[0].usage.is_ok()
    }

    /// Each of our figures over a peer's.
    fn ratios(&self, peer: usize) -> [Option<f64>; 3] {
        let (ours, theirs) = (self.cells[0].figures(), self.cells[peer].figures());
        std::array::from_fn(|index| Some(ours[index]? / theirs[index]?))
    }

    pub fn line(&self) -> String {
        let mut columns = vec![self.name.clone()];
        for (index, cell) in self.cells.iter().enumerate() {
            let [cpu, peak, build] = cell.figures();
            columns.extend([number(cpu, 2), number(peak, 1), number(build, 2)]);
            if index > 0 {
                columns.extend(self.ratios(index)[..2].iter().map(|&ratio| number(ratio, 2)));
            }
        }
        line(&columns)
    }
}

pub fn report(compilers: &[&str], rows: &[Row]) -> String {
    let (held_out, tuning): (Vec<_>, Vec<_>) = rows.iter().partition(|row| row.held_out);
    let sets = [("all", rows.iter().collect()), ("tuning", tuning), ("held out", held_out)];
    let sections = [
        ("Programs", programs(compilers, &sets[1].1)),
        ("Held-out programs", programs(compilers, &sets[2].1)),
        ("Geometric means of rhoml's figures over a peer's", means(compilers, &sets)),
        ("Notes", notes(compilers, rows)),
    ];
    let filled = sections.iter().filter(|(_, body)| !body.is_empty());
    filled.map(|(title, body)| format!("### {title}\n\n{body}")).collect::<Vec<_>>().join("\n")
}

fn programs(compilers: &[&str], rows: &[&Row]) -> String {
    let mut heads = vec!["program".to_owned()];
    for (index, name) in compilers.iter().enumerate() {
        heads.extend([format!("{name}, s"), "MiB".into(), "build, s".into()]);
        if index > 0 {
            heads.extend(["time ratio".into(), "memory ratio".into()]);
        }
    }
    table(&heads, rows.iter().map(|row| row.line()).collect())
}

/// Each mean is over the programs that both compilers built and ran correctly.
fn means(compilers: &[&str], sets: &[(&str, Vec<&Row>)]) -> String {
    let mut lines = Vec::new();
    for (peer, name) in compilers.iter().enumerate().skip(1) {
        for (set, rows) in sets.iter().filter(|(_, rows)| !rows.is_empty()) {
            let ratios: Vec<_> =
                rows.iter().map(|row| row.ratios(peer)).filter(|it| it[0].is_some()).collect();
            let column = |index: usize| ratios.iter().filter_map(move |ratios| ratios[index]);
            let mut columns = vec![format!("{name}, {set}"), format!("{} of {}", ratios.len(), rows.len())];
            columns.extend((0..3).map(|index| number(geometric_mean(column(index)), 2)));
            columns.push(number(column(0).reduce(f64::max), 2));
            lines.push(line(&columns));
        }
    }
    let heads = ["peer and set", "both ran", "CPU time", "peak memory", "build time", "worst CPU time"];
    table(&heads.map(String::from), lines)
}

fn notes(compilers: &[&str], rows: &[Row]) -> String {
    let mut text = String::new();
    for row in rows {
        for (compiler, cell) in compilers.iter().zip(&row.cells) {
            if let Err(failure) = &cell.usage {
                text += &format!("- {}, {compiler}: {failure}\n", row.name);
            }
        }
    }
    let unchecked = rows.iter().filter(|row| !row.compared && row.ours_is_right());
    let unchecked: Vec<_> = unchecked.map(|row| row.name.as_str()).collect();
    if !unchecked.is_empty() {
        text += &format!("- Only the exit status was checked for: {}\n", unchecked.join(", "));
    }
    text
}

fn geometric_mean(values: impl Iterator<Item = f64>) -> Option<f64> {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), value| (sum + value.ln(), count + 1.0));
    (count > 0.0).then(|| f64::exp(sum / count))
}

fn table(heads: &[String], lines: Vec<String>) -> String {
    if lines.is_empty() {
        return String::new();
    }
    format!("{}\n| --- |{}\n{}\n", line(heads), " ---: |".repeat(heads.len() - 1), lines.join("\n"))
}

fn line(columns: &[String]) -> String {
    format!("| {} |", columns.join(" | "))
}

fn number(value: Option<f64>, decimals: usize) -> String {
    value.map_or("–".to_owned(), |value| format!("{value:.decimals$}"))
}

#[test]
fn means_leave_out_failures_and_keep_held_out_programs_apart() {
    let cell = |seconds: Option<f64>| Cell {
        build_seconds: Some(1.0),
        usage: seconds.map(|cpu_seconds| Usage { cpu_seconds, peak_mib: 2.0 }).ok_or("signal 11".to_owned()),
    };
    let row = |name: &str, held_out, ours| Row {
        name: name.to_owned(),
        held_out,
        compared: true,
        cells: vec![cell(ours), cell(Some(1.0))],
    };
    let rows = [row("a", false, Some(2.0)), row("b", false, None), row("c", true, Some(8.0))];
    let report = report(&["rhoml", "peer"], &rows);
    assert!(report.contains("| peer, all | 2 of 3 | 4.00 | 1.00 | 1.00 | 8.00 |"), "{report}");
    assert!(report.contains("| peer, tuning | 1 of 2 | 2.00 |"), "{report}");
    assert!(report.contains("| peer, held out | 1 of 1 | 8.00 |"), "{report}");
    assert!(report.contains("- b, rhoml: signal 11"), "{report}");
}
