//! Bend's language server.
//!
//! It keeps nothing but the text of the open files. The compiler's front end is quick enough to run afresh for each
//! edit and each request, so no answer can be out of date.
//!
//! | Module | Does |
//! |---|---|
//! | `server` | Takes messages, and checks changed files whenever none is waiting |
//! | `workspace`, `mend` | The files as the editor has them, and as they would be without their half-written lines |
//! | `entry` | Finds the main file from which a file's imports make sense |
//! | `diagnostics` | The compiler's errors and warnings |
//! | `analysis` | What each name in a file stands for |
//! | `requests` | A module for each feature |
//! | `lines`, `uri`, `prelude` | From offsets, paths and the prelude to the protocol's places |

mod analysis;
mod diagnostics;
mod entry;
mod lines;
mod mend;
mod prelude;
mod requests;
mod server;
mod uri;
mod workspace;

pub use server::serve;
