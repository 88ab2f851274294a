//! Regions and type schemes one at a time, for a tool that shows them beside the source.

use super::names::Names;
use super::{Options, Printer};
use crate::target::{Function, Program, Region};

/// Numbers regions in the order in which they are asked for, and alike in all its answers.
pub struct Notation<'a>(Printer<'a>);

impl<'a> Notation<'a> {
    pub fn new(program: &'a Program) -> Self {
        Notation(Printer::new(program, Options::default()))
    }

    /// Starts to number from 1 again.
    pub fn restart(&mut self) {
        self.0.names = Names::default();
    }

    pub fn region(&mut self, region: Region) -> String {
        self.0.names.region(region)
    }

    /// The function's region type scheme, in lines of about this width.
    pub fn scheme(&mut self, function: &Function, width: usize) -> String {
        self.0.scheme(function).pretty(width).to_string()
    }
}
