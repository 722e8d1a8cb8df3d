//! Reduces interaction nets on every CPU core, with rules compiled by Cranelift.
