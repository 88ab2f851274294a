//! Runs a command under caps on memory and time, and measures it.
//!
//! GNU `time` does the measuring. A process starts with the peak memory of its parent, so a child of
//! this driver could never be seen to use less than the driver does.

use std::ffi::{OsStr, OsString};
use std::fmt;
use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, bail};

/// No more of a command's output than this is read back.
const OUTPUT_LIMIT: u64 = 256 << 20;
/// The exit status of `timeout` when the time runs out.
const TIMED_OUT: i32 = 124;

#[derive(Clone, Copy, clap::Args)]
pub struct Caps {
    /// Cap on the address space of each build and run
    #[arg(long, value_name = "MIB", default_value_t = 6144)]
    pub max_memory: u32,
    /// Cap on the elapsed time of each build and run
    #[arg(long, value_name = "SECONDS", default_value_t = 120, value_parser = clap::value_parser!(u32).range(1..))]
    pub max_time: u32,
}

pub struct Job<'a> {
    words: Vec<OsString>,
    folder: &'a Path,
    stdin: Option<&'a Path>,
    merged: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum End {
    Exit(i32),
    Signal(i32),
    OutOfTime,
}

pub struct Finished {
    pub end: End,
    pub stdout: Vec<u8>,
    pub stderr: Vec<u8>,
    pub elapsed_seconds: f64,
    pub cpu_seconds: f64,
    pub peak_mib: f64,
}

impl<'a> Job<'a> {
    pub fn new(program: impl AsRef<OsStr>, folder: &'a Path) -> Self {
        Job { words: vec![program.as_ref().into()], folder, stdin: None, merged: false }
    }

    pub fn args(mut self, words: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Self {
        self.words.extend(words.into_iter().map(|word| word.as_ref().into()));
        self
    }

    pub fn stdin(self, stdin: Option<&'a Path>) -> Self {
        Job { stdin, ..self }
    }

    /// Sends standard error to standard output.
    pub fn merged(self) -> Self {
        Job { merged: true, ..self }
    }

    pub fn run(self, caps: Caps) -> Result<Finished> {
        let logs = tempfile::tempdir()?;
        let [out, err, usage] = ["out", "err", "usage"].map(|name| logs.path().join(name));
        let (stdout, stderr) = (File::create(&out)?, File::create(&err)?);
        let stdin = match self.stdin {
            Some(path) => File::open(path).with_context(|| format!("cannot read {}", path.display()))?.into(),
            None => Stdio::null(),
        };
        let limits = format!("ulimit -c 0 && ulimit -v {} && exec \"$@\"", u64::from(caps.max_memory) << 10);
        let mut command = Command::new("sh");
        command.args(["-c", &limits, "sh", "timeout", &caps.max_time.to_string()]);
        command.args(["time", "-f", "%U %S %M", "-o"]).arg(&usage).args(&self.words);
        command.current_dir(self.folder).stdin(stdin);
        command.stderr(if self.merged { stdout.try_clone()? } else { stderr }).stdout(stdout);

        let start = Instant::now();
        let status = command.status().context("cannot start sh")?;
        let mut finished = Finished {
            end: End::OutOfTime,
            elapsed_seconds: start.elapsed().as_secs_f64(),
            stdout: read_start(&out)?,
            stderr: read_start(&err)?,
            cpu_seconds: 0.0,
            peak_mib: 0.0,
        };
        let report = std::fs::read_to_string(&usage).unwrap_or_default();
        let figures = report.lines().last().unwrap_or_default().split(' ').flat_map(str::parse);
        match figures.collect::<Vec<f64>>()[..] {
            [user, system, kib] => {
                let signal = report.lines().find_map(|line| line.split_once("by signal ")?.1.parse().ok());
                finished.end = signal.map_or(End::Exit(status.code().unwrap_or(-1)), End::Signal);
                finished.cpu_seconds = user + system;
                finished.peak_mib = kib / 1024.0;
            }
            _ if status.code() == Some(TIMED_OUT) => {}
            _ => bail!(
                "cannot measure a command, which takes `timeout` and GNU `time`: {}",
                finished.complaint()
            ),
        }
        Ok(finished)
    }
}

fn read_start(path: &Path) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)?.take(OUTPUT_LIMIT).read_to_end(&mut bytes)?;
    Ok(bytes)
}

impl Finished {
    pub fn succeeded(&self) -> bool {
        self.end == End::Exit(0)
    }

    /// The line that best says what went wrong: the first that speaks of an error, or else the last.
    pub fn complaint(&self) -> String {
        let text = String::from_utf8_lossy(if self.stderr.is_empty() { &self.stdout } else { &self.stderr });
        let mut lines = text.lines().filter(|line| !line.trim().is_empty());
        let line = lines.clone().find(|line| line.to_lowercase().contains("error")).or(lines.next_back());
        line.unwrap_or_default().trim().chars().take(160).collect()
    }

    /// How a command that failed ended, and what it said.
    pub fn failure(&self) -> String {
        match self.complaint() {
            complaint if complaint.is_empty() || self.end == End::OutOfTime => self.end.to_string(),
            complaint => format!("{}: {complaint}", self.end),
        }
    }
}

impl fmt::Display for End {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            End::Exit(status) => write!(f, "exit status {status}"),
            End::Signal(signal) => write!(f, "signal {signal}"),
            End::OutOfTime => write!(f, "out of time"),
        }
    }
}

/// Describes the first line on which two outputs differ, if there is one.
pub fn difference(expected: &[u8], actual: &[u8]) -> Option<String> {
    fn lines(text: &[u8]) -> impl Iterator<Item = Option<&[u8]>> {
        text.split_inclusive(|&byte| byte == b'\n').map(Some).chain([None])
    }
    let show = |line: Option<&[u8]>| match line {
        Some(line) => format!("\"{}\"", line[..line.len().min(100)].escape_ascii()),
        None => "the end".to_owned(),
    };
    let (index, (wanted, got)) = lines(expected).zip(lines(actual)).enumerate().find(|(_, (a, b))| a != b)?;
    Some(format!("line {}: expected {}, got {}", index + 1, show(wanted), show(got)))
}
