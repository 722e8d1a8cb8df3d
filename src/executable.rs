//! A compiled program.

use std::sync::Arc;

use bend_compile::{Compiled, Sites, Vocabulary};
use bend_desugar::core;
use hvm_net::host::Host;
use hvm_net::rules::Program;
use hvm_net::text::Book;

use crate::backend::Backend;
use crate::explain::Explainer;
use crate::transfer::Transfer;

pub struct Executable {
    pub program: Arc<Program>,
    pub vocabulary: Vocabulary,
    sites: Sites,
}

impl Executable {
    pub fn new(source: &core::Program, compiled: Compiled) -> Executable {
        let vocabulary = Vocabulary::new(&compiled.program, Some((source, &compiled)));
        Executable { program: compiled.program, vocabulary, sites: compiled.sites }
    }

    /// The book must be well formed, and have a net called `main`.
    pub fn of_book(book: &Book) -> Executable {
        let program = Arc::new(hvm_net::assemble::book(book, "main"));
        Executable { vocabulary: Vocabulary::new(&program, None), program, sites: Sites::default() }
    }

    pub fn transfer<'a>(&'a self, backend: &'a mut Backend) -> Transfer<'a> {
        Transfer {
            memory_bytes: backend.memory_bytes,
            vocabulary: &self.vocabulary,
            host: Host::new(backend.reducer()),
        }
    }

    /// `source` is what this was compiled from, if it was Bend.
    pub fn explainer<'a>(&'a self, source: Option<&'a core::Program>) -> Explainer<'a> {
        Explainer { sites: &self.sites, source }
    }
}
