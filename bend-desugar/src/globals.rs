//! Gives an id and a full name to every type, constructor and top-level function, and looks names up.
//!
//! ```text
//! # lib/types.bend             types: lib/types/Bool
//! type Bool = True | False     ctors: lib/types/Bool/True, lib/types/Bool/False
//! not b = ...                  defs:  lib/types/not
//! ```
//!
//! A file sees its own names first, then those it imports, then the prelude's.

use std::collections::hash_map::Entry;

use bend_syntax::Span;
use bend_syntax::ast::{self, CtorDef, ItemKind, Name, TypeDef};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::Names;
use crate::core::{
    Builtins, Container, Ctor, CtorId, DataType, Def, DefId, Field, Global, Program, Type, TypeId, is_internal,
};
use crate::modules::{MAIN, Module, ModuleId, PRELUDE, join};
use crate::problem::{Problem, Report};

#[derive(Default)]
pub struct Globals<'a> {
    /// By [`DefId`]. Generated definitions come after these.
    pub decls: Vec<Decl<'a>>,
    pub types: Vec<DataType>,
    /// By [`TypeId`].
    pub type_sources: Vec<TypeSource<'a>>,
    pub ctors: Vec<Ctor>,
    /// By [`ModuleId`].
    pub scopes: Vec<FileScope>,
    /// The constructors that `value.field` can read, by field.
    fields: FxHashMap<String, Vec<CtorId>>,
}

/// A top-level function, before it is lowered.
pub struct Decl<'a> {
    pub name: String,
    pub span: Span,
    pub module: ModuleId,
    pub source: Source<'a>,
    /// [`Type::Any`] until annotations are resolved.
    pub signature: Type,
}

#[derive(Clone, Copy)]
pub enum Source<'a> {
    Function(&'a ast::Function),
    Hvm(&'a ast::HvmDef),
}

pub struct TypeSource<'a> {
    pub module: ModuleId,
    pub def: &'a TypeDef,
    /// By tag.
    pub ctors: Vec<&'a CtorDef>,
}

#[derive(Default)]
pub struct FileScope {
    pub own: Namespace,
    pub imported: Namespace,
}

/// Types and values have names of their own, so `object Point` declares one of each.
#[derive(Default)]
pub struct Namespace {
    pub values: FxHashMap<String, Global>,
    pub types: FxHashMap<String, TypeId>,
}

/// A constructor's name, where its type is called `type_name`.
pub fn ctor_name(type_name: &str, def: &TypeDef, ctor: &CtorDef) -> String {
    if def.is_object { type_name.to_owned() } else { join(type_name, &ctor.name.text) }
}

impl<'a> Globals<'a> {
    pub fn declare(modules: &'a [Module], report: &mut Report) -> Globals<'a> {
        let mut globals = Globals::default();
        for (id, module) in modules.iter().enumerate() {
            globals.scopes.push(FileScope::default());
            for item in &module.items {
                match &item.kind {
                    ItemKind::Function(def) => globals.add_def(id, module, &def.name, Source::Function(def), report),
                    ItemKind::Hvm(def) => globals.add_def(id, module, &def.name, Source::Hvm(def), report),
                    ItemKind::Type(def) => globals.add_type(id, module, def, report),
                    ItemKind::Import(_) => {}
                }
            }
        }
        globals.separate_full_names(report);
        globals.index_fields();
        globals
    }

    fn add_def(&mut self, id: ModuleId, module: &Module, name: &Name, source: Source<'a>, report: &mut Report) {
        let global = Global::Def(DefId(self.decls.len() as u32));
        if self.add_value(id, name.text.clone(), name.span, global, report) {
            let (name, span) = (join(&module.name, &name.text), name.span);
            self.decls.push(Decl { name, span, module: id, source, signature: Type::Any });
        }
    }

    /// Returns whether the name was free.
    fn add_value(&mut self, module: ModuleId, name: String, span: Span, global: Global, report: &mut Report) -> bool {
        match self.scopes[module].own.values.entry(name) {
            Entry::Vacant(free) => {
                free.insert(global);
                true
            }
            Entry::Occupied(taken) => {
                let (name, first) = (taken.key().clone(), *taken.get());
                report.add(span, Problem::Redefinition { name, first: self.describe(first).1 });
                false
            }
        }
    }

    fn add_type(&mut self, id: ModuleId, module: &Module, def: &'a TypeDef, report: &mut Report) {
        let Name { text: name, span } = &def.name;
        if let Some(first) = self.scopes[id].own.types.get(name) {
            let first = self.types[first.index()].span;
            return report.add(*span, Problem::Redefinition { name: name.clone(), first });
        }
        let ty = TypeId(self.types.len() as u32);
        self.scopes[id].own.types.insert(name.clone(), ty);

        let sources = distinct_ctors(def, report);
        let mut ctors = Vec::new();
        for (source, tag) in sources.iter().zip(0..) {
            let (ctor, name, span) = (CtorId(self.ctors.len() as u32), ctor_name(name, def, source), source.name.span);
            let (is_object, fields) = (sources.len() == 1, fields(source, report));
            self.ctors.push(Ctor { name: join(&module.name, &name), span, ty, tag, is_object, fields });
            self.add_value(id, name, span, Global::Ctor(ctor), report);
            ctors.push(ctor);
        }
        let params = def.params.iter().map(|param| param.text.clone()).collect();
        self.types.push(DataType { name: join(&module.name, name), span: *span, params, ctors });
        self.type_sources.push(TypeSource { module: id, def, ctors: sources });
    }

    /// Refuses one full name in two files, and renames each of the prelude's functions whose name a file takes.
    fn separate_full_names(&mut self, report: &mut Report) {
        let mut taken = FxHashMap::default();
        for &global in self.scopes[MAIN..].iter().flat_map(|scope| scope.own.values.values()) {
            let (name, span) = self.describe(global);
            if let Some(other) = taken.insert(name, span) {
                report.add(other, Problem::FullNameClash { name: name.to_owned(), other: span });
            }
        }
        let prelude = self.scopes[PRELUDE].own.values.iter();
        let hidden: Vec<_> = prelude.filter(|(name, _)| taken.contains_key(name.as_str())).map(|(_, &it)| it).collect();
        for global in hidden {
            if let Global::Def(def) = global {
                self.decls[def.index()].name.push_str("__prelude");
            }
        }
    }

    /// The prelude's types must keep their tags, and so must a file's own copy of one, to match the prelude's values.
    fn index_fields(&mut self) {
        let layout =
            |data: &DataType| data.ctors.iter().map(|ctor| self.ctors[ctor.index()].fields.len()).collect::<Vec<_>>();
        for (data, source) in self.types.iter().zip(&self.type_sources) {
            let in_prelude = self.scopes[PRELUDE].own.types.get(&source.def.name.text);
            let is_copy = |&ty: &TypeId| !self.is_late_addition(ty) && layout(self.data_type(ty)) == layout(data);
            if source.module == PRELUDE || in_prelude.is_some_and(is_copy) {
                continue;
            }
            for &ctor in &data.ctors {
                for field in &self.ctors[ctor.index()].fields {
                    self.fields.entry(field.name.clone()).or_default().push(ctor);
                }
            }
        }
    }

    pub fn is_field(&self, name: &str) -> bool {
        self.fields.contains_key(name)
    }

    pub fn field_names(&self) -> impl Iterator<Item = &str> {
        self.fields.keys().map(String::as_str)
    }

    /// The full name, and where it is declared.
    pub fn describe(&self, global: Global) -> (&str, Span) {
        match global {
            Global::Def(def) => (&self.decls[def.index()].name, self.decls[def.index()].span),
            Global::Ctor(ctor) => (&self.ctor(ctor).name, self.ctor(ctor).span),
        }
    }

    pub fn ctor(&self, id: CtorId) -> &Ctor {
        &self.ctors[id.index()]
    }

    pub fn data_type(&self, id: TypeId) -> &DataType {
        &self.types[id.index()]
    }

    /// What a file sees, innermost first.
    pub fn namespaces(&self, module: ModuleId) -> [&Namespace; 3] {
        [&self.scopes[module].own, &self.scopes[module].imported, &self.scopes[PRELUDE].own]
    }

    /// Those in which a file may find this name.
    fn namespaces_for(&self, module: ModuleId, name: &str) -> impl Iterator<Item = &Namespace> + use<'_> {
        self.namespaces(module).into_iter().take(if is_internal(name) { 2 } else { 3 })
    }

    /// Whether it is one of the prelude's types whose names a released program may use as type variables.
    pub fn is_late_addition(&self, ty: TypeId) -> bool {
        let source = &self.type_sources[ty.index()];
        source.module == PRELUDE && matches!(source.def.name.text.as_str(), "Array" | "Dict")
    }

    pub fn find_value(&self, module: ModuleId, name: &str) -> Option<Global> {
        self.namespaces_for(module, name).find_map(|namespace| namespace.values.get(name)).copied()
    }

    pub fn find_ctor(&self, module: ModuleId, name: &str) -> Option<CtorId> {
        if let Some(Global::Ctor(ctor)) = self.find_value(module, name) { Some(ctor) } else { None }
    }

    /// The value of `Ctor/tag`.
    pub fn find_tag(&self, module: ModuleId, name: &str) -> Option<u32> {
        Some(self.ctor(self.find_ctor(module, name.strip_suffix("/tag")?)?).tag)
    }

    pub fn find_type(&self, module: ModuleId, name: &str) -> Option<TypeId> {
        self.namespaces_for(module, name).find_map(|namespace| namespace.types.get(name)).copied()
    }

    pub fn values_in(&self, module: ModuleId) -> impl Iterator<Item = (&str, Global)> {
        let values = self.namespaces(module).into_iter().flat_map(|namespace| &namespace.values);
        values.map(|(name, &global)| (name.as_str(), global)).filter(|(name, _)| !is_internal(name))
    }

    pub fn type_names_in(&self, module: ModuleId) -> impl Iterator<Item = &str> {
        let names = self.namespaces(module).into_iter().flat_map(|namespace| namespace.types.keys());
        names.map(String::as_str).filter(|name| !is_internal(name))
    }

    /// A function or constructor that the prelude is known to have, whatever a file calls by that name.
    pub fn builtin(&self, name: &str) -> Global {
        self.scopes[PRELUDE].own.values[name]
    }

    pub fn builtin_def(&self, name: &str) -> DefId {
        let Global::Def(def) = self.builtin(name) else { unreachable!("`{name}` is a function") };
        def
    }

    pub fn builtin_type(&self, name: &str) -> Option<TypeId> {
        self.scopes[PRELUDE].own.types.get(name).copied()
    }

    /// Empty for a function that is not the prelude's.
    pub fn prelude_name(&self, def: DefId) -> &str {
        let decl = self.decls.get(def.index()).filter(|decl| decl.module == PRELUDE);
        decl.map_or("", |decl| decl.name.trim_end_matches("__prelude"))
    }

    pub fn builtin_ctor(&self, name: &str) -> CtorId {
        self.find_ctor(PRELUDE, name).expect("the prelude declares the constructors of literals")
    }

    pub fn into_program(
        mut self,
        defs: Vec<Def>,
        main: Option<DefId>,
        reads_words: bool,
        containers: Vec<Container>,
    ) -> (Program, Names) {
        let ty = |name: &str| self.scopes[PRELUDE].own.types[name];
        let def = |name: &str| self.builtin_def(name);
        let builtins = Builtins {
            list: ty("List"),
            string: ty("String"),
            nat: ty("Nat"),
            result: ty("Result"),
            tree: ty("Tree"),
            maybe: ty("Maybe"),
            map: ty("Map"),
            array: ty("Array"),
            io: ty("IO"),
            io_error: ty("IOError"),
            unreachable: def("unreachable"),
            read_field: def("Field/read"),
            nested_io: [(def("IO/bind"), def("IO/bind/nested")), (def("IO/map"), def("IO/map/nested"))],
        };
        let FileScope { own, imported } = self.scopes.swap_remove(MAIN);
        let mut names = own.values;
        let prelude = self.scopes[PRELUDE].own.values.drain().filter(|(name, _)| !is_internal(name));
        for (name, global) in imported.values.into_iter().chain(prelude) {
            names.entry(name).or_insert(global);
        }
        (
            Program {
                defs,
                types: self.types,
                ctors: self.ctors,
                fields: self.fields,
                traps: Vec::new(),
                main,
                reads_words,
                containers,
                builtins,
            },
            Names(names),
        )
    }
}

/// A repeated constructor takes the place of the first.
fn distinct_ctors<'a>(def: &'a TypeDef, report: &mut Report) -> Vec<&'a CtorDef> {
    let mut ctors: Vec<&CtorDef> = Vec::new();
    let mut tags = FxHashMap::default();
    for ctor in &def.ctors {
        let tag = *tags.entry(&ctor.name.text).or_insert(ctors.len());
        if let Some(first) = ctors.get_mut(tag) {
            report.add(ctor.name.span, Problem::RepeatedCtor { name: ctor.name.text.clone(), first: first.name.span });
            *first = ctor;
        } else {
            ctors.push(ctor);
        }
    }
    ctors
}

fn fields(ctor: &CtorDef, report: &mut Report) -> Vec<Field> {
    let mut seen = FxHashSet::default();
    let mut fields = Vec::new();
    for ast::FieldDef { name, recursive, .. } in &ctor.fields {
        if !seen.insert(&name.text) {
            report.add(name.span, Problem::RepeatedField { name: name.text.clone() });
        }
        fields.push(Field { name: name.text.clone(), recursive: *recursive, ty: Type::Any });
    }
    fields
}
