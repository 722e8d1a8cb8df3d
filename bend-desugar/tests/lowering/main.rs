//! Source text in, and core terms or messages out.

mod equations;
mod imports;
mod indexing;
mod literals;
mod messages;
mod scale;
mod support;
mod terms;
