//! The names of nets: unique, and such that a constructor's tag can be told from all else.

use bend_desugar::core::Program;
use rustc_hash::FxHashSet;

/// The name of each constructor's tag. Where constructors share a name, the prelude's keeps it.
pub fn tags(program: &Program) -> Vec<String> {
    let b = &program.builtins;
    let builtin = [b.list, b.string, b.nat, b.result, b.tree, b.maybe, b.map, b.io, b.io_error];
    let mut order: Vec<usize> = (0..program.ctors.len()).collect();
    order.sort_by_key(|&index| !builtin.contains(&program.ctors[index].ty));
    let (mut taken, mut tags) = (Names::default(), vec![String::new(); order.len()]);
    for index in order {
        tags[index] = taken.claim(&program.ctors[index].name) + "/tag";
    }
    tags
}

/// The name of the constructor, if this is the name of a tag.
pub fn constructor_of_tag(name: &str) -> Option<&str> {
    let name = name.strip_suffix("/tag")?;
    Some(name.rsplit_once("__").filter(|(_, number)| number.parse::<u32>().is_ok()).map_or(name, |(stem, _)| stem))
}

#[derive(Debug, Default)]
pub struct Names(FxHashSet<String>);

impl Names {
    /// A name close to `wanted` that HVM2 can read, that is not a tag's, and that nothing else has.
    pub fn claim(&mut self, wanted: &str) -> String {
        let is_legal = |c: char| c.is_ascii_alphanumeric() || "_.-/".contains(c);
        let stem = wanted.replace(|c| !is_legal(c), "_");
        let (mut name, mut number) = (stem.clone(), 1);
        while name.ends_with("/tag") || !self.0.insert(name.clone()) {
            number += 1;
            name = format!("{stem}__{number}");
        }
        name
    }
}
