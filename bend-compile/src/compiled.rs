//! A program that is ready to run, with what is needed to speak of it in the source's terms.

use std::sync::Arc;

use bend_desugar::core::{CtorId, DefId};
use bend_syntax::Span;
use hvm_net::port::Port;
use hvm_net::rules::Program;
use rustc_hash::FxHashMap;

#[derive(Clone, Debug)]
pub struct Compiled {
    pub program: Arc<Program>,
    /// The source's constructor for each of [`Program::ctors`]. A type has all of its constructors here, in order, or
    /// none. Rules always have those of the prelude's types; classic nets have no fused data, and so none.
    pub ctors: Vec<CtorId>,
    pub sites: Sites,
}

/// A place that a fault, a `*` or a rule can name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Site {
    pub def: DefId,
    pub span: Span,
}

/// Sites by the numbers that the machine knows them by. 0 is nowhere.
#[derive(Clone, Debug, Default)]
pub struct Sites {
    list: Vec<Site>,
    numbers: FxHashMap<Site, u32>,
}

impl Sites {
    pub fn number(&mut self, site: Site) -> u32 {
        if self.list.len() >= Port::MAX_SITE as usize {
            return 0;
        }
        *self.numbers.entry(site).or_insert_with(|| {
            self.list.push(site);
            self.list.len() as u32
        })
    }

    pub fn get(&self, number: u32) -> Option<Site> {
        self.list.get((number as usize).checked_sub(1)?).copied()
    }
}
