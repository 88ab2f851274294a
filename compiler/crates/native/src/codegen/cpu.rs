//! The processors that an executable can be built for.

use rhoml_runtime::processor::{FEATURES, LEVELS, present};

/// A level of the x86-64 psABI, or the processor that the compiler runs on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cpu {
    #[default]
    Baseline,
    V2,
    V3,
    V4,
    Native,
}

impl Cpu {
    pub const ALL: [Cpu; 5] = [Cpu::Baseline, Cpu::V2, Cpu::V3, Cpu::V4, Cpu::Native];

    pub fn name(self) -> &'static str {
        ["x86-64", "x86-64-v2", "x86-64-v3", "x86-64-v4", "native"][self as usize]
    }

    /// The set of extensions that the code may use, and that the runtime checks for.
    pub(super) fn features(self) -> usize {
        LEVELS.get(self as usize).copied().unwrap_or_else(present)
    }
}

/// Whether a set of extensions has the instructions that round reals.
pub(super) fn can_round(features: usize) -> bool {
    settings(features).any(|setting| setting == "has_sse41")
}

/// Cranelift's settings for a set of extensions.
pub(super) fn settings(features: usize) -> impl Iterator<Item = &'static str> {
    FEATURES
        .iter()
        .enumerate()
        .filter(move |(index, _)| features >> index & 1 != 0)
        .map(|(_, &(_, setting))| setting)
}
