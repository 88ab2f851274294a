//! Region inference.
