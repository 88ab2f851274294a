//! Representations of regions.
