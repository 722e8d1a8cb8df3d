//! Bend.
