//! Source text in, and core terms or messages out.

mod equations;
mod imports;
mod messages;
mod scale;
mod support;
mod terms;
