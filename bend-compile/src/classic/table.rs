//! The nets that have been asked for, and their names.

use bend_desugar::core::{Body, CtorId, DefId, Global, Origin, Program, Term, TermKind};
use rustc_hash::FxHashMap;

use super::names::{self, Names};
use crate::Sites;
use crate::cycles::cycles;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct NetId(pub u32);

/// A net that stands for something in the source.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Key {
    Def(DefId),
    /// `λ* body` for a constant. To apply it is to evaluate the constant now, where a reference would wait.
    Forced(DefId),
    Ctor(CtorId),
    Tag(CtorId),
}

pub struct Table<'a> {
    pub program: &'a Program,
    pub sites: Sites,
    /// Whether the source may make a superposition anywhere.
    pub has_superpositions: bool,
    main: Option<DefId>,
    cycles: Vec<Option<u32>>,
    tags: Vec<String>,
    names: Names,
    ids: FxHashMap<Key, NetId>,
    /// By id: the name, the definition that it came from, and how many nets were cut out of it.
    nets: Vec<(String, Option<DefId>, u32)>,
    wanted: Vec<(NetId, Key)>,
}

impl From<Global> for Key {
    fn from(global: Global) -> Key {
        match global {
            Global::Def(def) => Key::Def(def),
            Global::Ctor(ctor) => Key::Ctor(ctor),
        }
    }
}

impl<'a> Table<'a> {
    pub fn new(program: &'a Program, roots: &[DefId], main: Option<DefId>) -> Table<'a> {
        let mut names = Names::default();
        if main.is_some() {
            names.claim("main");
        }
        let mut written = program.defs.iter().filter(|def| def.origin != Origin::Prelude);
        Table {
            program,
            sites: Sites::default(),
            has_superpositions: written.any(|def| matches!(&def.body, Body::Term(term) if superposes(term))),
            main,
            cycles: cycles(program, roots),
            tags: names::tags(program),
            names,
            ids: FxHashMap::default(),
            nets: Vec::new(),
            wanted: Vec::new(),
        }
    }

    pub fn net(&mut self, key: Key) -> NetId {
        if let Some(&id) = self.ids.get(&key) {
            return id;
        }
        let (name, owner) = match key {
            Key::Def(def) if self.is_main(def) => ("main".to_owned(), Some(def)),
            Key::Def(def) => (self.names.claim(&self.program.def(def).name), Some(def)),
            Key::Forced(def) => (self.names.claim(&format!("{}__now", self.program.def(def).name)), Some(def)),
            Key::Ctor(ctor) => (self.names.claim(&self.program.ctor(ctor).name), None),
            Key::Tag(ctor) => (self.tags[ctor.index()].clone(), None),
        };
        let id = self.add(name, owner);
        self.ids.insert(key, id);
        self.wanted.push((id, key));
        id
    }

    /// A new net for a part of another.
    pub fn part_of(&mut self, whole: NetId) -> NetId {
        let (name, owner, parts) = &mut self.nets[whole.0 as usize];
        let (name, owner) = (self.names.claim(&format!("{name}__C{parts}")), *owner);
        *parts += 1;
        self.add(name, owner)
    }

    fn add(&mut self, name: String, owner: Option<DefId>) -> NetId {
        self.nets.push((name, owner, 0));
        NetId(self.nets.len() as u32 - 1)
    }

    /// A net that has been asked for and not yet given out to be compiled.
    pub fn next_wanted(&mut self) -> Option<(NetId, Key)> {
        self.wanted.pop()
    }

    pub fn name(&self, id: NetId) -> &str {
        &self.nets[id.0 as usize].0
    }

    pub fn owner(&self, id: NetId) -> Option<DefId> {
        self.nets[id.0 as usize].1
    }

    pub fn is_main(&self, def: DefId) -> bool {
        self.main == Some(def)
    }

    /// A number that the definitions of one recursive group share.
    pub fn cycle(&self, def: DefId) -> Option<u32> {
        self.cycles[def.index()]
    }
}

fn superposes(term: &Term) -> bool {
    let mut found = matches!(term.kind, TermKind::Sup(_));
    term.for_each_child(|child| found = found || superposes(child));
    found
}
