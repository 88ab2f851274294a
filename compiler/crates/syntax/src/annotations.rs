//! The annotations of ML Basis files, which choose a source file's extensions and warnings.
//!
//! Their names and values are MLton's.

use rhoml_source::Span;
use rhoml_source::diagnostic::{Diagnostic, Severity};

/// A form of Successor ML, which is off until an annotation allows it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extension {
    DoDeclarations,
    NumericConstants,
    LineComments,
    OptionalBars,
    OptionalSemicolons,
    OrPatterns,
    RecordPuns,
    VectorExpressions,
    VectorPatterns,
}

/// Each extension, its annotation, and what a message calls a use of it.
const EXTENSIONS: [(Extension, &str, &str); 9] = [
    (Extension::DoDeclarations, "allowDoDecls", "a `do` declaration"),
    (Extension::NumericConstants, "allowExtendedNumConsts", "a number in binary or with underscores"),
    (Extension::LineComments, "allowLineComments", "a comment from `(*)` to the end of the line"),
    (Extension::OptionalBars, "allowOptBar", "a `|` before the first case"),
    (Extension::OptionalSemicolons, "allowOptSemicolon", "a `;` after the last expression"),
    (Extension::OrPatterns, "allowOrPats", "a `|` between patterns"),
    (Extension::RecordPuns, "allowRecordPunExps", "a field without `=` in a record expression"),
    (Extension::VectorExpressions, "allowVectorExps", "a vector expression"),
    (Extension::VectorPatterns, "allowVectorPats", "a vector pattern"),
];

impl Extension {
    /// The error for a use of this form where it is off.
    pub fn refusal(self, span: Span) -> Diagnostic {
        let (_, annotation, what) = EXTENSIONS[self as usize];
        Diagnostic::error("extension-off", span, format!("{what} needs the annotation `{annotation}`")).help(
            format!(
                "it is not Standard ML; to allow it, pass `--default-ann '{annotation} true'`, \
                 or name the file inside `ann \"{annotation} true\" in … end`"
            ),
        )
    }
}

/// How a doubtful phrase is reported; `None` if it is not.
pub type Report = Option<Severity>;

/// What is reported of one kind of match: that of `fn`, `fun` and `case`, of `val`, or of `handle`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MatchReports {
    pub nonexhaustive: Report,
    /// Whether a match counts as exhaustive if it misses only exceptions.
    pub ignores_exceptions: bool,
    pub redundant: Report,
}

/// The phrase at whose end overloading and flexible records must be resolved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ResolveScope {
    /// A run of Core declarations.
    StrDec,
    TopDec,
    Program,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Annotations {
    extensions: [bool; EXTENSIONS.len()],
    pub matches: MatchReports,
    pub binds: MatchReports,
    pub handlers: MatchReports,
    /// Whether `binds` also holds outside expressions, as it does once an annotation asks for it.
    pub reports_outer_binds: bool,
    pub sequence_non_unit: Report,
    pub valrec_constructor: Report,
    pub warn_unused: bool,
    pub resolve_scope: ResolveScope,
}

impl Default for Annotations {
    fn default() -> Self {
        let warn = Some(Severity::Warning);
        let matches = MatchReports { nonexhaustive: warn, ignores_exceptions: false, redundant: warn };
        Annotations {
            extensions: [false; EXTENSIONS.len()],
            matches,
            binds: matches,
            handlers: MatchReports { nonexhaustive: None, ignores_exceptions: true, ..matches },
            reports_outer_binds: false,
            sequence_non_unit: None,
            valrec_constructor: None,
            warn_unused: false,
            resolve_scope: ResolveScope::StrDec,
        }
    }
}

/// Counts all that the annotated declarations bind as used. It changes no setting.
pub const FORCE_USED: &str = "forceUsed";

const SWITCH: [(&str, bool); 2] = [("true", true), ("false", false)];
const REPORT: [(&str, Report); 3] =
    [("warn", Some(Severity::Warning)), ("error", Some(Severity::Error)), ("ignore", None)];
const EXCEPTIONS: [(&str, bool); 2] = [("default", false), ("ignore", true)];
const SCOPES: [(&str, ResolveScope); 4] = [
    ("dec", ResolveScope::StrDec),
    ("strdec", ResolveScope::StrDec),
    ("topdec", ResolveScope::TopDec),
    ("program", ResolveScope::Program),
];

impl Annotations {
    pub fn allows(&self, extension: Extension) -> bool {
        self.extensions[extension as usize]
    }

    /// Takes one annotation, such as `warnUnused true`, or says what is wrong with it.
    pub fn apply(&mut self, annotation: &str) -> Result<(), String> {
        let annotation = annotation.trim();
        let (name, value) = annotation.split_once(char::is_whitespace).unwrap_or((annotation, ""));
        let setting = (name, value.trim());
        match name {
            FORCE_USED if value.is_empty() => {}
            "nonexhaustiveMatch" => self.matches.nonexhaustive = choose(setting, &REPORT)?,
            "nonexhaustiveBind" => {
                self.binds.nonexhaustive = choose(setting, &REPORT)?;
                self.reports_outer_binds = true;
            }
            "nonexhaustiveRaise" => self.handlers.nonexhaustive = choose(setting, &REPORT)?,
            "nonexhaustiveExnMatch" => self.matches.ignores_exceptions = choose(setting, &EXCEPTIONS)?,
            "nonexhaustiveExnBind" => self.binds.ignores_exceptions = choose(setting, &EXCEPTIONS)?,
            "nonexhaustiveExnRaise" => self.handlers.ignores_exceptions = choose(setting, &EXCEPTIONS)?,
            "redundantMatch" => self.matches.redundant = choose(setting, &REPORT)?,
            "redundantBind" => self.binds.redundant = choose(setting, &REPORT)?,
            "redundantRaise" => self.handlers.redundant = choose(setting, &REPORT)?,
            "sequenceNonUnit" => self.sequence_non_unit = choose(setting, &REPORT)?,
            "valrecConstr" => self.valrec_constructor = choose(setting, &REPORT)?,
            "warnUnused" => self.warn_unused = choose(setting, &SWITCH)?,
            "resolveScope" => self.resolve_scope = choose(setting, &SCOPES)?,
            // These ask for what is always so.
            "allowFFI" | "allowSigWithtype" | "allowExtendedTextConsts" | "deadCode" => {
                choose(setting, &SWITCH)?;
            }
            _ => self.allow(setting)?,
        }
        Ok(())
    }

    fn allow(&mut self, setting @ (name, _): (&str, &str)) -> Result<(), String> {
        let is_meant = |annotation: &str| match name {
            "allowSuccessorML" => true,
            "allowExtendedConsts" => annotation == "allowExtendedNumConsts",
            "allowVectorExpsAndPats" => annotation.starts_with("allowVector"),
            _ => annotation == name,
        };
        if !EXTENSIONS.iter().any(|entry| is_meant(entry.1)) {
            return Err(format!("there is no annotation `{name}`"));
        }
        for (extension, ..) in EXTENSIONS.into_iter().filter(|entry| is_meant(entry.1)) {
            self.extensions[extension as usize] = choose(setting, &SWITCH)?;
        }
        Ok(())
    }
}

fn choose<T: Copy>((name, value): (&str, &str), choices: &[(&str, T)]) -> Result<T, String> {
    choices.iter().find(|choice| choice.0 == value).map(|choice| choice.1).ok_or_else(|| {
        let words: Vec<_> = choices.iter().map(|choice| format!("`{}`", choice.0)).collect();
        format!("the annotation `{name}` takes one of {}", words.join(", "))
    })
}
