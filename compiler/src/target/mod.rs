//! The target language.
