//! The hand-written WGSL that reduces interaction nets.
