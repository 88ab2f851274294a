//! Flattens an ML Basis project to a list of source files, for compilers that read only one file.
//!
//! Scopes are lost, so this suits projects that neither rename modules nor rely on hiding them.

use std::path::{Path, PathBuf};

use anyhow::Result;
use rhoml_tools::files;

/// The source files of a project in order. A source file stands for itself.
pub fn sources(path: &Path) -> Result<Vec<PathBuf>> {
    let mut found = Vec::new();
    visit(path, &mut found)?;
    found.retain(|file| !files::has_extension(file, "mlb"));
    Ok(found)
}

fn visit(path: &Path, found: &mut Vec<PathBuf>) -> Result<()> {
    let path = files::absolute(path)?;
    let is_project = files::has_extension(&path, "mlb");
    if is_project && found.contains(&path) {
        return Ok(());
    }
    found.push(path.clone());
    if is_project {
        for name in file_names(&files::read_text(&path)?) {
            visit(&path.with_file_name(name), found)?;
        }
    }
    Ok(())
}

fn file_names(text: &str) -> Vec<String> {
    let text = without_comments(text);
    let words = text.split('"').enumerate().flat_map(|(index, piece)| {
        let quoted = index % 2 == 1;
        piece.split(move |c: char| !quoted && (c.is_whitespace() || c == ';'))
    });
    let is_file = |word: &&str| [".sml", ".sig", ".fun", ".mlb"].iter().any(|end| word.ends_with(end));
    words.filter(is_file).filter(|word| !word.starts_with("$(SML_LIB)")).map(String::from).collect()
}

fn without_comments(text: &str) -> String {
    let (mut kept, mut depth) = (String::new(), 0);
    let mut chars = text.chars().peekable();
    while let Some(c) = chars.next() {
        if c == '(' && chars.next_if_eq(&'*').is_some() {
            depth += 1;
            kept.push(' ');
        } else if depth > 0 && c == '*' && chars.next_if_eq(&')').is_some() {
            depth -= 1;
        } else if depth == 0 {
            kept.push(c);
        }
    }
    kept
}

#[test]
fn finds_quoted_names_but_not_comments_or_the_library() {
    let text = r#"$(SML_LIB)/basis/basis.mlb (* old.sml (* nested *) older.sml *)
                  local a.sig; lib/b.mlb in ann "warnUnused true" in "c d.sml" end end"#;
    assert_eq!(file_names(text), ["a.sig", "lib/b.mlb", "c d.sml"]);
}
