//! Finding the ML Basis file that holds a source file.

use std::collections::VecDeque;
use std::fs;
use std::path::{Path, PathBuf};

use rhoml::driver::{Language, identity};

/// How many folders of a workspace are searched for a project that lies beside a file and not above it.
const MOST_FOLDERS: usize = 500;

/// The largest program that holds `file`, or else the file itself. The largest has the most uses of its names.
/// `files_of` gives the files of a program.
pub fn root_for(file: &Path, workspace: &[PathBuf], files_of: impl Fn(&Path) -> Vec<PathBuf>) -> PathBuf {
    let largest = |candidates: Vec<PathBuf>| {
        let programs = candidates.into_iter().map(|root| (files_of(&root), identity(&root)));
        let holding = programs.filter(|(files, _)| files.iter().any(|held| identity(held) == file));
        // Of equals the last is taken, so the nearest goes last.
        holding.rev().max_by_key(|(files, _)| files.len()).map(|(_, root)| root)
    };
    largest(above(file, workspace))
        .or_else(|| largest(naming(file, workspace)))
        .unwrap_or_else(|| file.to_owned())
}

fn entries(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<PathBuf> =
        fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path()).collect();
    paths.sort();
    paths
}

fn is_mlb(path: &Path) -> bool {
    Language::of(path) == Some(Language::Mlb) && path.is_file()
}

/// The ML Basis files in the folders above `file`, up to that of its repository or workspace.
fn above(file: &Path, workspace: &[PathBuf]) -> Vec<PathBuf> {
    let mut found = Vec::new();
    for folder in file.ancestors().skip(1) {
        found.extend(entries(folder).into_iter().filter(|path| is_mlb(path)));
        if folder.join(".git").exists() || workspace.iter().any(|root| root == folder) {
            break;
        }
    }
    found
}

/// The ML Basis files of the workspace whose text has the name of `file`.
fn naming(file: &Path, workspace: &[PathBuf]) -> Vec<PathBuf> {
    let Some(name) = file.file_name().and_then(|name| name.to_str()) else { return Vec::new() };
    let mut waiting: VecDeque<PathBuf> =
        workspace.iter().find(|root| file.starts_with(root)).cloned().into_iter().collect();
    let mut found = Vec::new();
    for _ in 0..MOST_FOLDERS {
        let Some(folder) = waiting.pop_front() else { break };
        for path in entries(&folder) {
            let is_hidden = path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
            if is_mlb(&path) && fs::read_to_string(&path).is_ok_and(|text| text.contains(name)) {
                found.push(path);
            } else if !is_hidden && path.symlink_metadata().is_ok_and(|entry| entry.is_dir()) {
                waiting.push_back(path);
            }
        }
    }
    found
}
