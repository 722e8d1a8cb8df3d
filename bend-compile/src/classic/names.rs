//! The names of nets: unique, and such that a constructor's tag can be told from all else.

use bend_desugar::core::Program;
use rustc_hash::FxHashMap;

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

/// HVM2's C runtime keeps 256 bytes for a name.
const MAX_STEM: usize = 200;

/// The names that are taken, each with the last number that was put after it.
#[derive(Debug, Default)]
pub struct Names(FxHashMap<String, u32>);

impl Names {
    /// A name close to `wanted` that HVM2 can read, that is not a tag's, and that nothing else has.
    pub fn claim(&mut self, wanted: &str) -> String {
        let legal = |c: char| if c.is_ascii_alphanumeric() || "_.-/".contains(c) { c } else { '_' };
        let stem: String = wanted.chars().take(MAX_STEM).map(legal).collect();
        let mut name = stem.clone();
        while name.ends_with("/tag") || self.0.contains_key(&name) {
            let number = self.0.entry(stem.clone()).or_insert(1);
            *number += 1;
            name = format!("{stem}__{number}");
        }
        self.0.insert(name.clone(), 1);
        name
    }
}
