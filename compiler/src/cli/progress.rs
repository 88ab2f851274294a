//! What the user sees of the passes: their times, their output, and which one is running.

use std::io::{self, IsTerminal};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use rhoml::driver::{Observer, Pass};

use super::arguments::Common;
use super::report::to_stderr;

/// A compilation shows its current pass once it has taken this long.
const PATIENCE: Duration = Duration::from_secs(2);
const ERASE_LINE: &str = "\r\x1b[K";

pub struct Progress<'a> {
    common: &'a Common,
    began: Instant,
    pass_began: Instant,
    /// The passes that have finished, in order.
    pub times: Vec<(Pass, Duration)>,
    /// The thread that names the running pass, and the channel whose closing stops it.
    status: Option<(Sender<()>, JoinHandle<()>)>,
}

impl<'a> Progress<'a> {
    pub fn new(common: &'a Common) -> Self {
        Progress {
            common,
            began: Instant::now(),
            pass_began: Instant::now(),
            times: Vec::new(),
            status: None,
        }
    }

    fn clear_status(&mut self) {
        if let Some((running, thread)) = self.status.take() {
            drop(running);
            let _ = thread.join();
        }
    }

    /// Does nothing without `--time-passes`.
    pub fn print_times(&self) {
        if !self.common.time_passes {
            return;
        }
        let line = |name, time: Duration| format!("{name:<10} {:>9.1} ms\n", time.as_secs_f64() * 1e3);
        let mut table: String = self.times.iter().map(|(pass, time)| line(pass.name(), *time)).collect();
        table += &line("total", self.began.elapsed());
        to_stderr(&table);
    }
}

impl Observer for Progress<'_> {
    fn started(&mut self, pass: Pass) {
        self.pass_began = Instant::now();
        if !io::stderr().is_terminal() {
            return;
        }
        let wait = PATIENCE.saturating_sub(self.began.elapsed());
        let (running, ended) = mpsc::channel();
        let show = move || {
            if ended.recv_timeout(wait) == Err(RecvTimeoutError::Timeout) {
                to_stderr(&format!("{ERASE_LINE}compiling: {}", pass.name()));
                let _ = ended.recv();
                to_stderr(ERASE_LINE);
            }
        };
        self.status = thread::Builder::new().spawn(show).ok().map(|thread| (running, thread));
    }

    fn finished(&mut self, pass: Pass) {
        self.times.push((pass, self.pass_began.elapsed()));
        self.clear_status();
    }

    fn produced(&mut self, pass: Pass, print: &dyn Fn() -> String) {
        if self.common.dump.contains(&pass) {
            to_stderr(&format!("{}\n", print().trim_end()));
        }
    }
}
