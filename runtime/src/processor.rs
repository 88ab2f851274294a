//! The extensions of x86-64 that compiled code may use, and the check that this processor has them.

use crate::start::fail;

macro_rules! features {
    ($($name:tt: $setting:literal,)*) => {
        /// The name of each extension, and Cranelift's setting for it. A set of them has a bit for each index.
        pub const FEATURES: &[(&str, &str)] = &[$(($name, $setting)),*];

        /// The extensions that this processor has, and that the system has enabled.
        pub fn present() -> usize {
            let found = [$(is_x86_feature_detected!($name)),*];
            found.into_iter().enumerate().map(|(index, found)| usize::from(found) << index).sum()
        }
    };
}

// Each level of the psABI has those of the level before, and the ones that follow here.
features! {
    "sse3": "has_sse3", "ssse3": "has_ssse3", "sse4.1": "has_sse41", "sse4.2": "has_sse42",
    "popcnt": "has_popcnt", "cmpxchg16b": "has_cmpxchg16b",
    "avx": "has_avx", "avx2": "has_avx2", "fma": "has_fma", "bmi1": "has_bmi1", "bmi2": "has_bmi2",
    "lzcnt": "has_lzcnt",
    "avx512f": "has_avx512f", "avx512dq": "has_avx512dq", "avx512vl": "has_avx512vl",
}

/// The sets of the levels `x86-64` to `x86-64-v4`.
pub const LEVELS: [usize; 4] = [0, (1 << 6) - 1, (1 << 12) - 1, (1 << 15) - 1];

/// Ends the program with one line if the processor lacks any of `needed`.
pub(crate) fn require(needed: usize) {
    // Asking the processor is slow in a virtual machine.
    let missing = if needed == 0 { 0 } else { needed & !present() };
    if missing != 0 {
        let (name, _) = FEATURES[missing.trailing_zeros() as usize];
        let advice = b", which the program needs; build it again without --target-cpu";
        fail(&[b"fatal error: this processor lacks ", name.as_bytes(), advice]);
    }
}
