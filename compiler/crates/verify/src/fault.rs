//! What the checker reports.

use std::fmt;

use rhoml_ir::lambda::Var;
use rhoml_ir::target::{Program, Region, Slot};
use rhoml_source::Span;

/// The rule that a term breaks: one of the paper's, or one of `docs/regions.md`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    Scope,
    Type,
    Place,
    Variable,
    Instance,
    Abstraction,
    Application,
    Let,
    Letrec,
    View,
    Jump,
    HandOver,
    Splice,
    Reset,
    TailCall,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault {
    pub rule: Rule,
    /// The region to blame, if there is one.
    pub region: Option<Region>,
    pub span: Span,
    pub message: String,
}

impl Fault {
    pub(super) fn new(rule: Rule, span: Span, message: impl Into<String>) -> Self {
        Fault { rule, region: None, span, message: message.into() }
    }

    /// A fault whose message is a sentence with `subject` for its subject.
    pub(super) fn about(rule: Rule, subject: impl Into<Slot>, span: Span, rest: impl fmt::Display) -> Self {
        let subject = subject.into();
        Fault { rule, region: subject.region(), span, message: format!("{} {rest}", show(subject)) }
    }
}

pub(super) fn show(slot: Slot) -> String {
    match slot {
        Slot::Region(region) => format!("region {region}"),
        Slot::Effect(effect) => format!("effect {effect}"),
    }
}

pub(super) fn name(program: &Program, var: Var) -> String {
    program.vars[var].name.as_ref().map_or_else(|| var.to_string(), |name| format!("`{name}`"))
}

impl fmt::Display for Rule {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(match self {
            Rule::Scope => "rule 27 (scope)",
            Rule::Type => "the typing of operands and results",
            Rule::Place => "rule 20 (places)",
            Rule::Variable => "rule 21 (variables)",
            Rule::Instance => "rule 22 (instances)",
            Rule::Abstraction => "rule 23 (functions)",
            Rule::Application => "rule 24 (application)",
            Rule::Let => "rule 25 (let)",
            Rule::Letrec => "rule 26 (letrec)",
            Rule::View => "the rule for views",
            Rule::Jump => "the rule for jumps",
            Rule::HandOver => "the rule for hand-overs",
            Rule::Splice => "the rule for splices",
            Rule::Reset => "the rule for resets",
            Rule::TailCall => "the rule for tail calls",
        })
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "the region-annotated term breaks {}: {}", self.rule, self.message)
    }
}

impl std::error::Error for Fault {}
