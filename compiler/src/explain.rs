//! The page that explains each code, from `compiler/explanations/CODE.md`.
//!
//! A page is Markdown whose first line sums it up. The tests run each block that is marked `example`
//! or `cure`: the first must give the page's code, and the second no diagnostic at all.

use include_dir::{Dir, include_dir};

static PAGES: Dir = include_dir!("$CARGO_MANIFEST_DIR/explanations");

#[derive(Clone, Copy, Debug)]
pub struct Explanation {
    pub code: &'static str,
    pub markdown: &'static str,
}

impl Explanation {
    /// In the order of their codes.
    pub fn all() -> impl Iterator<Item = Explanation> {
        PAGES.files().filter_map(|file| {
            let code = file.path().to_str()?.strip_suffix(".md")?;
            Some(Explanation { code, markdown: file.contents_utf8()? })
        })
    }

    /// A line for each code.
    pub fn index() -> String {
        let line = |page: Explanation| {
            format!("  {:<22} {}\n", page.code, page.markdown.lines().next().unwrap_or(""))
        };
        Self::all().map(line).collect()
    }

    /// The page as plain text, with its programs indented.
    pub fn text(&self) -> String {
        let (mut text, mut in_block) = (format!("{}: ", self.code), false);
        for line in self.markdown.lines() {
            if let Some(fence) = line.strip_prefix("```") {
                in_block = !in_block;
                text += match fence.split_once(' ') {
                    Some((_, "example")) => "  Example:\n",
                    Some((_, "cure")) => "  Cured:\n",
                    _ => "",
                };
            } else if in_block {
                text += &format!("    {line}\n");
            } else if let Some(heading) = line.strip_prefix("## ") {
                text += &format!("{heading}\n{}\n", "-".repeat(heading.chars().count()));
            } else {
                text += &format!("{line}\n");
            }
        }
        text
    }
}
