//! Running commands in a temporary folder, under caps on time and memory.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{Read, Seek};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::thread;
use std::time::{Duration, Instant};

use serde_json::Value;
use tempfile::TempDir;

pub const RHOML: &str = env!("CARGO_BIN_EXE_rhoml");

/// Generous, since the compiler under test is a debug build and the machine may be busy.
const TIME_CAP: Duration = Duration::from_secs(120);
const MEMORY_CAP_MIB: u64 = 4096;

pub struct Sandbox {
    folder: TempDir,
    /// What the commands see as `TMPDIR`.
    scratch: TempDir,
}

pub struct Finished {
    /// `None` after death by a signal.
    pub status: Option<i32>,
    pub stdout: Vec<u8>,
    pub stderr: String,
    pub peak_mib: u64,
}

impl Sandbox {
    pub fn new() -> Sandbox {
        Sandbox { folder: TempDir::new().unwrap(), scratch: TempDir::new().unwrap() }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    /// The names in the folder, and of any temporary files, in order.
    pub fn files(&self) -> Vec<String> {
        let entries =
            [&self.folder, &self.scratch].into_iter().flat_map(|folder| fs::read_dir(folder).unwrap());
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    pub fn command(&self, program: impl AsRef<OsStr>, arguments: &[&str]) -> Command {
        let mut command = Command::new(program);
        command
            .args(arguments)
            .current_dir(&self.folder)
            .env("TMPDIR", self.scratch.path())
            .stdin(Stdio::null());
        command
    }

    pub fn rhoml(&self, arguments: &[&str]) -> Finished {
        finish(&mut self.command(RHOML, arguments))
    }

    /// Runs an executable that lies in the folder.
    pub fn execute(&self, name: &str) -> Finished {
        finish(&mut self.command(self.path(name), &[]))
    }
}

pub fn finish(command: &mut Command) -> Finished {
    let (stdout, stderr) = (tempfile::tempfile().unwrap(), tempfile::tempfile().unwrap());
    let mut child =
        command.stdout(stdout.try_clone().unwrap()).stderr(stderr.try_clone().unwrap()).spawn().unwrap();
    let status_file = PathBuf::from(format!("/proc/{}/status", child.id()));
    let (started, mut peak_mib) = (Instant::now(), 0);
    let status = loop {
        if let Some(status) = child.try_wait().unwrap() {
            break status.code();
        }
        peak_mib = peak_mib.max(resident_peak_mib(&status_file).unwrap_or(0));
        if started.elapsed() > TIME_CAP || peak_mib > MEMORY_CAP_MIB {
            child.kill().unwrap();
            child.wait().unwrap();
            panic!("stopped {command:?} after {:.0?}, at {peak_mib} MiB", started.elapsed());
        }
        thread::sleep(Duration::from_millis(2));
    };
    let stderr = String::from_utf8_lossy(&contents(stderr)).into_owned();
    Finished { status, stdout: contents(stdout), stderr, peak_mib }
}

fn resident_peak_mib(status_file: &Path) -> Option<u64> {
    let status = fs::read_to_string(status_file).ok()?;
    let kib: u64 = status.split_once("VmHWM:")?.1.split_whitespace().next()?.parse().ok()?;
    Some(kib / 1024)
}

fn contents(mut file: File) -> Vec<u8> {
    let mut bytes = Vec::new();
    file.rewind().unwrap();
    file.read_to_end(&mut bytes).unwrap();
    bytes
}

impl Finished {
    #[track_caller]
    pub fn exits(self, status: i32) -> Finished {
        assert_eq!(self.status, Some(status), "wrong exit status; standard error:\n{}", self.stderr);
        self
    }

    #[track_caller]
    pub fn prints(self, expected: impl AsRef<[u8]>) -> Finished {
        let lines = |bytes: &[u8]| -> Vec<_> {
            bytes
                .split(|&byte| byte == b'\n')
                .map(|line| Some(line.escape_ascii().to_string()))
                .chain([None])
                .collect()
        };
        for (index, (found, expected)) in
            lines(&self.stdout).into_iter().zip(lines(expected.as_ref())).enumerate()
        {
            assert_eq!(found, expected, "line {} of the output is wrong", index + 1);
        }
        self
    }

    #[track_caller]
    pub fn says(self, words: &str) -> Finished {
        assert!(self.stderr.contains(words), "standard error lacks {words:?}:\n{}", self.stderr);
        self
    }

    pub fn text(&self) -> &str {
        str::from_utf8(&self.stdout).unwrap()
    }

    /// The diagnostics of one severity, from a run with `--message-format json`.
    pub fn diagnostics(&self, severity: &str) -> Vec<Value> {
        let all = self.text().lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
        all.filter(|diagnostic| diagnostic["severity"] == severity).collect()
    }
}
