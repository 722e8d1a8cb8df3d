//! Compiles core terms to classic nets, which HVM2 can run too.
//!
//! ```text
//! narrow     drops what is for wide numbers and arrays, or refuses the program
//! encode     data, matches and literals as plain terms
//! unused     drops the bindings that nothing uses
//! branches   closes each arm of a branch, so that it can wait in a net of its own
//! float      moves closed terms to nets of their own, so that recursion ends
//! split      cuts up terms that are too large for one net of HVM2's
//! emit       linearization, as terms become nets: a variable becomes a wire, and a DUP for each further use
//! ```
//!
//! A net reduces all that is in it, under lambdas too. Only a reference waits.

mod branches;
mod emit;
mod encode;
mod float;
pub(crate) mod names;
mod narrow;
mod split;
mod table;
mod term;
mod unused;

use std::sync::Arc;

use bend_desugar::core::{self, Body, CtorId, DefId, Origin, TermKind};
use bend_syntax::Diagnostic;
use hvm_net::assemble;
use hvm_net::rules::RuleId;
use hvm_net::text::{Book, Net, Tree};
use rustc_hash::{FxHashMap, FxHashSet};

use self::table::{Key, NetId, Table};
use self::term::{Term, Unit};
use crate::{Compiled, Site};

/// The nets of a program.
#[derive(Clone, Debug)]
pub struct Nets {
    pub book: Book,
    names: FxHashMap<DefId, String>,
}

impl Nets {
    /// The name of a root's net.
    pub fn name(&self, def: DefId) -> Option<&str> {
        self.names.get(&def).map(String::as_str)
    }
}

/// The nets of `main`, which becomes `@main`, of the other `roots`, and of all that they reach, ordered by name.
pub fn book(program: &core::Program, roots: &[DefId], main: Option<DefId>) -> Result<Nets, Diagnostic> {
    let roots: Vec<DefId> = main.iter().chain(roots).copied().collect();
    let program = &narrow::narrow(program, &roots)?;
    let mut table = Table::new(program, &roots, main);
    let ids: Vec<NetId> = roots.iter().map(|&def| table.net(Key::Def(def))).collect();
    let mut book = Compiler::default().run(&mut table);
    book.nets.sort_by(|a, b| a.0.cmp(&b.0));
    Ok(Nets { book, names: roots.into_iter().zip(ids).map(|(def, id)| (def, table.name(id).to_owned())).collect() })
}

/// The same nets, ready to run.
///
/// HVM2 cannot copy a reference to a net that holds a DUP. Here a DUP copies any that holds no superposition.
pub fn compile(program: &core::Program, main: DefId) -> Result<Compiled, Diagnostic> {
    let program = &narrow::narrow(program, &[main])?;
    let mut table = Table::new(program, &[main], Some(main));
    table.net(Key::Def(main));
    // The host may build data of a type that the program only takes apart.
    (0..program.ctors.len() as u32).for_each(|ctor| _ = table.net(Key::Tag(CtorId(ctor))));

    let mut compiler = Compiler::default();
    let book = compiler.run(&mut table);
    let nets: Vec<(&str, &Net)> = book.nets.iter().map(|(name, net)| (name.as_str(), net)).collect();
    let mut rules = assemble::program(&nets, RuleId(0), |index| compiler.superposing.contains(&NetId(index as u32)));
    for (id, rule) in (0..).map(NetId).zip(&mut rules.rules) {
        let site = table.owner(id).map(|def| Site { def, span: program.def(def).span });
        rule.site = site.map_or(0, |site| table.sites.number(site));
    }
    Ok(Compiled { program: Arc::new(rules), ctors: Vec::new(), sites: table.sites })
}

#[derive(Default)]
struct Compiler {
    nets: Vec<(NetId, Net)>,
    /// The nets with a DUP that may be a superposition.
    superposing: FxHashSet<NetId>,
}

impl Compiler {
    /// Compiles all that the table asks for, and what that asks for in turn. The nets are in the order of their ids.
    fn run(&mut self, table: &mut Table) -> Book {
        let program = table.program;
        while let Some((id, key)) = table.next_wanted() {
            let (term, def) = match key {
                Key::Tag(ctor) => (Term::u24(program.ctor(ctor).tag), None),
                Key::Ctor(ctor) => (encode::constructor(table, ctor), None),
                Key::Def(def) | Key::Forced(def) => {
                    let def = if table.is_main(def) { unalias(program, def) } else { def };
                    match &program.def(def).body {
                        Body::Term(term) => (encode::definition(table, def, term), Some(def)),
                        Body::Hvm { net, refs } => {
                            self.hand_written(table, id, program.def(def).origin, net, refs);
                            continue;
                        }
                    }
                }
            };
            let term = if let Key::Forced(_) = key { Term::lambdas([None], term) } else { term };
            let is_main = matches!(key, Key::Def(def) if table.is_main(def));
            let mut unit = Unit { table, owner: id, terms: vec![(id, term)] };
            if def.is_some() {
                unit.rewrite(unused::drop_binding);
                unit.rewrite(branches::close);
                unit.rewrite(|unit, net, term, parts| float::float(unit, is_main && net == id, term, parts));
                unit.rewrite(split::split);
            }
            for (id, term) in unit.terms {
                let emitted = emit::emit(table, term);
                self.superposing.extend(emitted.has_superposition.then_some(id));
                self.nets.push((id, emitted.net));
            }
        }
        self.nets.sort_by_key(|(id, _)| id.0);
        Book { nets: self.nets.drain(..).map(|(id, net)| (table.name(id).to_owned(), net)).collect() }
    }

    fn hand_written(
        &mut self,
        table: &mut Table,
        id: NetId,
        origin: Origin,
        net: &Net,
        refs: &[(String, core::Global)],
    ) {
        let targets: FxHashMap<&str, NetId> =
            refs.iter().map(|(name, global)| (name.as_str(), table.net(Key::from(*global)))).collect();
        let mut net = net.clone();
        let sides = net.redexes.iter_mut().flat_map(|redex| [&mut redex.left, &mut redex.right]);
        let mut trees: Vec<&mut Tree> = sides.chain([&mut net.root]).collect();
        while let Some(tree) = trees.pop() {
            if matches!(tree, Tree::Dup(..)) && origin != Origin::Prelude {
                self.superposing.insert(id);
            }
            match tree {
                Tree::Ref(name) => *name = table.name(targets[name.as_str()]).to_owned(),
                Tree::Con(left, right)
                | Tree::Dup(left, right)
                | Tree::Swi(left, right)
                | Tree::Opr { left, right, .. } => {
                    trees.extend([&mut **left, &mut **right]);
                }
                _ => {}
            }
        }
        self.nets.push((id, net));
    }
}

/// HVM2 does not unfold a result that is a reference, so a `main` that only names a definition takes its body.
fn unalias(program: &core::Program, def: DefId) -> DefId {
    let aliases = std::iter::successors(Some(def), |&def| match program.def(def).body {
        Body::Term(core::Term { kind: TermKind::Def(other), .. }) => Some(other),
        _ => None,
    });
    aliases.take(program.defs.len()).last().unwrap_or(def)
}
