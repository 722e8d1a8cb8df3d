//! Resolves the references in an `hvm` definition.
//!
//! ```text
//! hvm tagged: (@double @List/Cons/tag)        (@double 1), where `double` is the function that the file sees
//! ```

use bend_syntax::ast::HvmDef;
use bend_syntax::nearest_name;
use hvm_net::num::Num;
use hvm_net::text::{Numeral, Tree};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::core::Body;
use crate::globals::Globals;
use crate::modules::ModuleId;
use crate::problem::{Guess, Problem, Report};

pub fn lower(source: &HvmDef, module: ModuleId, globals: &Globals, report: &mut Report) -> Body {
    let mut refs = Vec::new();
    let mut tags = FxHashMap::default();
    let mut seen = FxHashSet::default();
    for reference in source.refs.iter().filter(|reference| seen.insert(&reference.text)) {
        let name = reference.text.as_str();
        if let Some(global) = globals.find_value(module, name) {
            refs.push((name.to_owned(), global));
        } else if let Some(tag) = globals.find_tag(module, name) {
            tags.insert(name, tag);
        } else {
            let nearest = report.guess(|| nearest_name(name, globals.values_in(module).map(|(name, _)| name)));
            let guess = nearest.map(|nearest| Guess::Nearest(nearest.to_owned()));
            report.add(reference.span, Problem::Unbound { name: name.to_owned(), guess });
        }
    }

    let mut net = source.net.clone();
    let mut trees = vec![&mut net.root];
    trees.extend(net.redexes.iter_mut().flat_map(|redex| [&mut redex.left, &mut redex.right]));
    while let Some(tree) = trees.pop() {
        match tree {
            Tree::Ref(name) => {
                if let Some(&tag) = tags.get(name.as_str()) {
                    *tree = Tree::Num(Numeral::Value(Num::u24(tag)));
                }
            }
            Tree::Con(left, right)
            | Tree::Dup(left, right)
            | Tree::Swi(left, right)
            | Tree::Opr { left, right, .. } => {
                trees.extend([&mut **left, &mut **right]);
            }
            Tree::Var(_) | Tree::Era | Tree::Num(_) => {}
        }
    }
    Body::Hvm { net, refs }
}
