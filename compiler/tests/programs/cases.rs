//! The programs under `tests/` and `examples/`, each judged by its directives and the files beside it.

use std::fs;
use std::path::{Path, PathBuf};

use libtest_mimic::Trial;
use regex_lite::Regex;
use serde_json::Value;

use crate::sandbox::{Finished, RHOML, Sandbox, finish};

type Test = fn(&Case, &Sandbox);

#[derive(Clone)]
struct Case {
    /// The name of the folder that holds the case.
    group: String,
    name: String,
    path: PathBuf,
    text: String,
}

pub fn trials() -> Vec<Trial> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap();
    let examples = ["examples", "examples/paper", "examples/benchmarks"].map(|folder| root.join(folder));
    let groups = entries(&root.join("tests")).into_iter().filter(|path| path.is_dir()).chain(examples);
    let cases = groups.flat_map(|group| entries(&group)).filter_map(Case::at);
    let trials = cases.flat_map(|case| {
        case.tests().into_iter().map(move |(mode, test)| {
            let (name, own) = (format!("{}/{}::{mode}", case.group, case.name), case.clone());
            let run = move |sandbox: &Sandbox| test(&own, sandbox);
            match case.text.lines().find_map(|line| line.strip_prefix("# needs: ")) {
                Some(probe) => crate::system::needing(probe, &name, run),
                None => crate::trial(name, run),
            }
        })
    });
    trials.collect()
}

fn entries(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths
}

impl Case {
    /// A source file or a script is a case, and so is a folder with a `main.mlb`.
    fn at(entry: PathBuf) -> Option<Case> {
        let path = if entry.is_dir() { entry.join("main.mlb") } else { entry.clone() };
        ["sml", "sexp", "mlb", "sh"].contains(&path.extension()?.to_str()?).then_some(())?;
        Some(Case {
            group: entry.parent()?.file_name()?.to_str()?.to_owned(),
            name: entry.file_stem()?.to_str()?.to_owned(),
            text: String::from_utf8_lossy(&fs::read(&path).ok()?).into_owned(),
            path,
        })
    }

    fn tests(&self) -> Vec<(&'static str, Test)> {
        let group = self.group.as_str();
        match group {
            "diagnostics" => return vec![("snapshot", Case::diagnostics_snapshot)],
            "messages" if self.has("reject-line") => {
                return vec![
                    ("reject", Case::rejected),
                    ("snapshot", Case::diagnostics_snapshot),
                    ("fix", Case::one_error_that_its_fix_mends),
                ];
            }
            "regions" => return vec![("snapshot", Case::regions_snapshot)],
            "benchmarks" => return vec![("native", Case::native)],
            _ if self.path.extension().is_some_and(|extension| extension == "sh") => {
                return vec![("script", Case::script)];
            }
            _ if self.has("reject-line") => return vec![("reject", Case::rejected)],
            _ => {}
        }
        let interpreted = matches!(group, "calculus" | "core") || self.has("stats");
        let tests: [(bool, &str, Test); 9] = [
            (true, "native", Case::native),
            // Without the optimiser, and with freed memory held back, a bound on memory means nothing.
            (!self.has("max-rss-mib"), "checked", Case::checked),
            (group == "safety", "regions-only", Case::checked_regions_only),
            (group == "safety", "stress", Case::stressed),
            (self.needs_no_compaction() && !self.has("may-pause"), "unpaused", Case::unpaused),
            (group == "tail-calls", "unoptimized", Case::unoptimized),
            (interpreted, "eval", Case::target_semantics),
            (interpreted, "source", Case::source_semantics),
            (self.has("warn"), "warnings", Case::warnings),
        ];
        tests.into_iter().filter_map(|(applies, mode, test)| applies.then_some((mode, test))).collect()
    }

    /// The text of each line of the form `(* name: text *)`.
    fn directives(&self, name: &str) -> impl Iterator<Item = &str> {
        let prefix = format!("(* {name}: ");
        self.text.lines().filter_map(move |line| line.trim_end().strip_prefix(&prefix)?.strip_suffix(" *)"))
    }

    fn has(&self, name: &str) -> bool {
        self.directives(name).next().is_some()
    }

    fn number(&self, name: &str) -> Option<u64> {
        self.directives(name).next().map(|text| text.parse().unwrap())
    }

    fn rhoml(&self, sandbox: &Sandbox, arguments: &[&str]) -> Finished {
        finish(sandbox.command(RHOML, arguments).arg(&self.path))
    }

    fn check(&self, sandbox: &Sandbox, level: &str) -> Finished {
        self.rhoml(sandbox, &["check", level, "--message-format", "json"])
    }

    #[track_caller]
    fn ran_correctly(&self, run: Finished) -> Finished {
        let expected = fs::read(self.path.with_extension("out")).expect("the case has no .out file");
        let run = run.exits(self.number("exit-status").unwrap_or(0) as i32).prints(expected);
        self.directives("stderr").fold(run, Finished::says)
    }

    fn script(&self, sandbox: &Sandbox) {
        finish(sandbox.command("sh", &[]).arg(&self.path).arg(RHOML)).exits(0);
    }

    fn rejected(&self, sandbox: &Sandbox) {
        let errors = self.check(sandbox, "-O1").exits(1).diagnostics("error");
        assert_eq!(
            errors.first().and_then(|error| error["line"].as_u64()),
            self.number("reject-line"),
            "{errors:?}"
        );
        let first = &errors[0];
        assert!(self.group != "reject" || self.has("reject-code"), "the case does not name its error's code");
        self.directives("reject-code").for_each(|code| assert_eq!(first["code"], code));
        let labels = first["labels"].as_array().unwrap().iter().map(|label| &label["message"]);
        let parts = [&first["message"], &first["help"]]
            .into_iter()
            .chain(labels)
            .chain(first["notes"].as_array().unwrap());
        let wording = parts.filter_map(Value::as_str).collect::<Vec<_>>().join(" | ");
        for (name, wanted) in [("says", true), ("omits", false)] {
            for words in self.directives(name) {
                assert_eq!(
                    Regex::new(words).unwrap().is_match(&wording),
                    wanted,
                    "{name} {words}: {wording}"
                );
            }
        }
    }

    fn one_error_that_its_fix_mends(&self, sandbox: &Sandbox) {
        let errors = self.check(sandbox, "-O0").diagnostics("error");
        assert_eq!(errors.len(), 1, "{errors:?}");
        // The cases are in ASCII, where a column is a byte.
        let offset = |line: &Value, column: &Value| {
            let before = self.text.split_inclusive('\n').take(line.as_u64().unwrap() as usize - 1);
            before.map(str::len).sum::<usize>() + column.as_u64().unwrap() as usize - 1
        };
        let range = |edit: &Value| {
            offset(&edit["line"], &edit["column"])..offset(&edit["end_line"], &edit["end_column"])
        };
        let (mut edits, mut mended) = (errors[0]["fix"].as_array().unwrap().clone(), self.text.clone());
        edits.sort_by_key(|edit| range(edit).start);
        edits.iter().rev().for_each(|edit| mended.replace_range(range(edit), edit["text"].as_str().unwrap()));
        if !edits.is_empty() {
            sandbox.write("mended.sml", mended);
            sandbox.rhoml(&["check", "-O0", "mended.sml"]).exits(0);
        }
    }

    fn warnings(&self, sandbox: &Sandbox) {
        for wanted in self.directives("warn") {
            let level = if wanted == "none" { "-O1" } else { "-O0" };
            let warnings = self.check(sandbox, level).exits(0).diagnostics("warning");
            let brief =
                |warning: &Value| format!("{} {}", warning["code"].as_str().unwrap(), warning["line"]);
            let given: Vec<_> = warnings.iter().map(brief).collect();
            let as_wanted =
                if wanted == "none" { given.is_empty() } else { given.iter().any(|each| each == wanted) };
            assert!(as_wanted, "wanted the warning {wanted}, but got {given:?}");
        }
    }

    fn needs_no_compaction(&self) -> bool {
        self.group == "space" && !self.name.starts_with("hard-")
    }

    fn native(&self, sandbox: &Sandbox) {
        // Compaction would hide a fault of the regions.
        self.built_with(sandbox, if self.needs_no_compaction() { "--regions-only" } else { "-O1" });
    }

    fn unpaused(&self, sandbox: &Sandbox) {
        self.ran_correctly(self.rhoml(sandbox, &["profile", "--stats", "stats.json"]));
        let stats: Value = serde_json::from_slice(&sandbox.read("stats.json")).unwrap();
        assert_eq!(stats["compactions"], 0, "the peak is {} bytes", stats["peak_bytes"]);
    }

    fn unoptimized(&self, sandbox: &Sandbox) {
        self.built_with(sandbox, "-O0");
    }

    fn built_with(&self, sandbox: &Sandbox, flag: &str) {
        let built = self.rhoml(sandbox, &["build", flag, "-o", "program"]).exits(0).peak_mib;
        let bound = self.number("max-build-mib").unwrap_or(u64::MAX);
        assert!(built <= bound, "the build took {built} MiB, above the bound of {bound}");
        let peak = self.ran_correctly(sandbox.execute("program")).peak_mib;
        let bound = self.number("max-rss-mib").unwrap_or(u64::MAX);
        assert!(peak <= bound, "the peak is {peak} MiB, above the bound of {bound}");
    }

    fn checked(&self, sandbox: &Sandbox) {
        self.ran_correctly(self.rhoml(sandbox, &["run", "--checked", "-O0"]));
    }

    fn checked_regions_only(&self, sandbox: &Sandbox) {
        self.ran_correctly(self.rhoml(sandbox, &["run", "--checked", "--regions-only"]));
    }

    fn stressed(&self, sandbox: &Sandbox) {
        let flag = format!("--stress-compaction={}", self.number("stress-every").unwrap_or(1));
        self.ran_correctly(self.rhoml(sandbox, &["run", &flag]));
    }

    fn source_semantics(&self, sandbox: &Sandbox) {
        self.ran_correctly(self.rhoml(sandbox, &["eval", "--source"]));
    }

    fn target_semantics(&self, sandbox: &Sandbox) {
        self.ran_correctly(self.rhoml(sandbox, &["eval", "--stats", "stats.json"]));
        let stats: Value = serde_json::from_slice(&sandbox.read("stats.json")).unwrap();
        for claim in self.directives("stats") {
            let [key, relation, bound] = claim.split(' ').collect::<Vec<_>>()[..] else {
                panic!("bad directive: {claim}")
            };
            let (value, bound) = (stats[key].as_u64().unwrap(), bound.parse().unwrap());
            assert!(
                value == bound || relation == "<=" && value < bound,
                "{key} is {value}, but wanted {claim}"
            );
        }
    }

    fn diagnostics_snapshot(&self, sandbox: &Sandbox) {
        let run = self.in_its_folder(sandbox, &["check", "-O0"]);
        self.snapshot(format!("{}exit status {}\n", run.stderr, run.status.unwrap()));
    }

    fn regions_snapshot(&self, sandbox: &Sandbox) {
        let plain = self.in_its_folder(sandbox, &["regions"]).exits(0);
        let typed = self.in_its_folder(sandbox, &["regions", "--types"]).exits(0);
        self.snapshot(format!("{}\nWith --types:\n\n{}", plain.text(), typed.text()));
    }

    /// Names the case by a relative path, so that the output is the same in every checkout.
    fn in_its_folder(&self, sandbox: &Sandbox, arguments: &[&str]) -> Finished {
        let mut command = sandbox.command(RHOML, arguments);
        finish(command.arg(self.path.file_name().unwrap()).current_dir(self.path.parent().unwrap()))
    }

    fn snapshot(&self, text: String) {
        let name = self.path.file_stem().unwrap().to_str().unwrap();
        let mut settings = insta::Settings::new();
        settings.set_snapshot_path(self.path.parent().unwrap());
        settings.set_prepend_module_to_snapshot(false);
        settings.set_omit_expression(true);
        settings.bind(|| insta::assert_snapshot!(name, text));
    }
}
