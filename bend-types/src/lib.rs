//! Bend's type checker.
