//! What a running program's constructors and functions are called, for those who read and build its values.
//!
//! Fused data has its constructor for a shape. Classic data is `λk (k TAG field...)`, where the tag is a reference to
//! a net named `Type/Ctor/tag`, so even a `.hvm` file says what its data is.

use bend_desugar::core::{self, CtorId, DefId, TypeId};
use hvm_net::node::Shape;
use hvm_net::port::Port;
use hvm_net::rules::{Instr, Operand, Program, Rule, RuleId};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::Compiled;
use crate::classic::names;

#[derive(Clone, Debug)]
pub struct Vocabulary {
    /// By [`Constructor::key`], with its name.
    constructors: FxHashMap<Port, (Constructor, String)>,
    by_id: FxHashMap<CtorId, Constructor>,
    builtins: Vec<Constructor>,
    /// The key of the prelude's `Dict`, if the program has any.
    pub(crate) dict: Option<Port>,
    /// The rules whose names the source can say, but for `main`, whose name says nothing of a result.
    named: FxHashSet<RuleId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Constructor {
    /// The position among its type's constructors.
    pub tag: u32,
    /// Unknown in a `.hvm` file, and for a hand-written encoding.
    pub id: Option<CtorId>,
    /// The atom of a fused shape; or a classic tag, as a reference or a bare number.
    pub(crate) key: Port,
}

/// The prelude's constructors that literals and IO are made of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Builtin {
    ListNil,
    ListCons,
    StringNil,
    StringCons,
    Ok,
    Err,
    IoDone,
    IoCall,
    IoErrorType,
    IoErrorName,
    IoErrorInner,
}

/// A prelude type: its name, its constructors' names, and how to find it.
type BuiltinType = (&'static str, &'static [&'static str], fn(&core::Builtins) -> TypeId);

/// In the order of [`Builtin`].
const BUILTIN_TYPES: [BuiltinType; 5] = [
    ("List", &["Nil", "Cons"], |types| types.list),
    ("String", &["Nil", "Cons"], |types| types.string),
    ("Result", &["Ok", "Err"], |types| types.result),
    ("IO", &["Done", "Call"], |types| types.io),
    ("IOError", &["Type", "Name", "Inner"], |types| types.io_error),
];

impl Constructor {
    /// Whether the two are the same. A bare tag is any constructor with that tag.
    pub fn is(self, other: Constructor) -> bool {
        self.key == other.key || self.tag == other.tag && (self.key.as_num().is_some() || other.key.as_num().is_some())
    }

    pub(crate) fn bare(tag: u32) -> Constructor {
        Constructor { tag, id: None, key: Port::u24(tag) }
    }
}

impl Vocabulary {
    /// `source` is `None` for a `.hvm` file.
    pub fn new(program: &Program, source: Option<(&core::Program, &Compiled)>) -> Vocabulary {
        let rules = || (0..).map(RuleId).zip(&program.rules);
        let mut all: Vec<(Constructor, String)> = Vec::new();
        let mut by_tag_name = FxHashMap::default();
        if let Some((source, compiled)) = source.filter(|_| !program.ctors.is_empty()) {
            all.extend((0..).zip(&compiled.ctors).map(|(index, &id)| {
                let key = Port::atom(Shape::ctor(index));
                (Constructor { tag: source.ctor(id).tag, id: Some(id), key }, source.ctor(id).name.clone())
            }));
        } else {
            let tag_names = source.map(|(source, _)| names::tags(source)).unwrap_or_default();
            let ids: FxHashMap<String, CtorId> = tag_names.into_iter().zip((0..).map(CtorId)).collect();
            for (id, rule) in rules() {
                if let Some((name, tag)) = names::constructor_of_tag(&rule.name).zip(constant(program, rule)) {
                    let ctor = Constructor { tag, id: ids.get(&rule.name).copied(), key: Port::reference(id) };
                    by_tag_name.insert(rule.name.as_str(), ctor);
                    all.push((ctor, name.to_owned()));
                }
            }
        }
        let by_id: FxHashMap<_, _> = all.iter().filter_map(|&(ctor, _)| Some((ctor.id?, ctor))).collect();

        let mut builtins = Vec::new();
        for (type_name, ctor_names, find) in BUILTIN_TYPES {
            builtins.extend(ctor_names.iter().enumerate().map(|(tag, name)| {
                let found = match source {
                    Some((source, _)) => by_id.get(&source.data_type(find(&source.builtins)).ctors[tag]),
                    None => by_tag_name.get(format!("{type_name}/{name}/tag").as_str()),
                };
                found.copied().unwrap_or(Constructor::bare(tag as u32))
            }));
        }

        let written = source.iter().flat_map(|(source, _)| {
            let defs = (0..).map(DefId).zip(&source.defs).filter(|&(id, _)| source.main != Some(id));
            defs.filter(|(_, def)| def.parent.is_none()).map(|(_, def)| def.name.as_str())
        });
        let written: FxHashSet<&str> = written.collect();
        let named = rules().filter(|(_, rule)| written.contains(rule.name.as_str())).map(|(id, _)| id).collect();
        let constructors = all.into_iter().map(|entry| (entry.0.key, entry)).collect();
        let dict = source.and_then(|(source, _)| {
            let core::Type::Data(ty, _) = source.def(source.prelude_def("Dict/empty")?).signature else { return None };
            Some(by_id.get(&source.data_type(ty).ctors[0])?.key)
        });
        Vocabulary { constructors, by_id, builtins, dict, named }
    }

    pub fn builtin(&self, builtin: Builtin) -> Constructor {
        self.builtins[builtin as usize]
    }

    /// `None` if the compiled program has no use for the constructor's type.
    pub fn constructor(&self, id: CtorId) -> Option<Constructor> {
        self.by_id.get(&id).copied()
    }

    /// `None` for a bare tag.
    pub fn name(&self, ctor: Constructor) -> Option<&str> {
        self.name_of_key(ctor.key)
    }

    pub(crate) fn by_key(&self, key: Port) -> Option<Constructor> {
        self.constructors.get(&key).map(|entry| entry.0)
    }

    pub(crate) fn name_of_key(&self, key: Port) -> Option<&str> {
        self.constructors.get(&key).map(|entry| entry.1.as_str())
    }

    pub(crate) fn is_named(&self, rule: RuleId) -> bool {
        self.named.contains(&rule)
    }
}

/// The number that a rule returns, if that is all it does.
fn constant(program: &Program, rule: &Rule) -> Option<u32> {
    let Instr::Return { values } = program.instr(rule.start) else { return None };
    let [Operand::Const(value)] = **values else { return None };
    value.as_num().map(|num| num.bits)
}
