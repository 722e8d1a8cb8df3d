//! Reduces interaction nets on any GPU, through wgpu.
