//! All that comes after type checking: the warnings about matches, the regions, and the leaks.
//!
//! It runs in a child process, `rhoml lsp --analyse`. An edit can then stop it in the middle of a pass, and
//! the memory that it took goes back to the system. The child reads an [`Order`], and writes each
//! [`Finding`] as soon as it has it, both as a line of JSON.

mod child;
mod fates;
mod sites;

use std::io::{self, BufRead, BufReader, Write};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::Sender;
use std::thread;

use serde::{Deserialize, Serialize};

use super::Event;
use super::place::Place;
use super::report::Report;
use super::text::Change;
pub use child::analyse;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct JobId(pub u64);

#[derive(Serialize, Deserialize)]
pub struct Order {
    pub root: PathBuf,
    pub path_variables: Vec<(String, String)>,
    pub documents: Vec<(PathBuf, String)>,
    pub wants_leaks: bool,
}

#[derive(Serialize, Deserialize)]
pub enum Finding {
    Warnings(Vec<Report>, Vec<Gap>),
    /// Those of the program as it is written.
    Regions(Regions),
    /// What the compiled program does with each of those allocations, where that is known.
    Fates(Vec<Option<String>>),
    Leaks(Vec<Report>),
    Fault(String),
}

/// A match that does not cover every value.
#[derive(Serialize, Deserialize)]
pub struct Gap {
    pub place: Place,
    /// The edits that add the missing rules.
    pub edits: Vec<(Place, String)>,
}

/// The regions of the open files.
#[derive(Default, Serialize, Deserialize)]
pub struct Regions {
    pub allocations: Vec<Allocation>,
    /// Each expression that has regions of its own, and their names.
    pub releases: Vec<(Place, String)>,
    pub schemes: Vec<Scheme>,
}

#[derive(Serialize, Deserialize)]
pub struct Allocation {
    pub place: Place,
    pub region: String,
    /// When the value is freed, in Markdown.
    pub fate: String,
}

#[derive(Serialize, Deserialize)]
pub struct Scheme {
    /// The open file whose numbering of regions it follows.
    pub shown_in: PathBuf,
    /// The name of the function, where it is declared.
    pub function: Place,
    pub name: String,
    /// The expressions of that file that use the function, perhaps through a `val f = S.f`.
    pub uses: Vec<Place>,
    pub text: String,
}

/// The latest findings of each kind, at the places that they have in the texts as they are now.
#[derive(Default)]
pub struct Findings {
    pub warnings: Vec<Report>,
    pub gaps: Vec<Gap>,
    pub regions: Regions,
    pub leaks: Vec<Report>,
    /// Whether the regions were inferred from these very texts.
    pub are_current: bool,
}

impl Findings {
    /// Gives the fault, if the finding is one.
    pub fn take(&mut self, finding: Finding) -> Option<String> {
        match finding {
            Finding::Warnings(warnings, gaps) => (self.warnings, self.gaps) = (warnings, gaps),
            Finding::Regions(regions) => (self.regions, self.are_current) = (regions, true),
            Finding::Fates(fates) => {
                let known = self
                    .regions
                    .allocations
                    .iter_mut()
                    .zip(fates)
                    .filter_map(|(site, fate)| Some((site, fate?)));
                known.for_each(|(site, fate)| site.fate = fate);
            }
            Finding::Leaks(leaks) => self.leaks = leaks,
            Finding::Fault(fault) => return Some(fault),
        }
        None
    }

    pub fn follow(&mut self, path: &Path, change: Change) {
        self.gaps.clear();
        self.warnings.retain_mut(|report| report.follow(path, change));
        self.leaks.retain_mut(|report| report.follow(path, change));
        self.regions.allocations.retain_mut(|site| site.place.follow(path, change));
        self.regions.releases.retain_mut(|(place, _)| place.follow(path, change));
        self.regions.schemes.retain_mut(|scheme| {
            scheme.uses.retain_mut(|place| place.follow(path, change));
            scheme.function.follow(path, change)
        });
    }
}

/// A child at work. Dropping it ends the process.
pub struct Job {
    pub id: JobId,
    child: Child,
}

impl Job {
    pub fn start(id: JobId, order: &Order, events: Sender<Event>) -> io::Result<Job> {
        let order = serde_json::to_string(order)? + "\n";
        // This path leads to our own executable even after a newer one has been installed over it.
        let mut command = Command::new("/proc/self/exe");
        let mut child = command
            .arg0("rhoml")
            .args(["lsp", "--analyse"])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()?;
        let pipes = child.stdin.take().zip(child.stdout.take());
        let job = Job { id, child };
        thread::Builder::new().spawn(move || {
            // The child's input stays open, for it takes the end of that as the end of the server.
            if let Some((mut input, output)) = pipes
                && input.write_all(order.as_bytes()).is_ok()
            {
                let findings =
                    BufReader::new(output).lines().map_while(|line| serde_json::from_str(&line.ok()?).ok());
                findings.for_each(|finding| _ = events.send(Event::Found(id, finding)));
            }
            let _ = events.send(Event::Ended(id));
        })?;
        Ok(job)
    }

    /// How a job whose output has ended went wrong, if it did.
    pub fn failure(mut self) -> Option<String> {
        let status = self.child.wait().ok().filter(|status| !status.success())?;
        Some(format!("ended with {status}; the server's standard error may say why"))
    }
}

impl Drop for Job {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
