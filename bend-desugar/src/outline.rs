//! What each file of a program declares and can name. An editor needs it most when there are errors, so none stops it.

use std::path::Path;

use bend_syntax::ast::Item;
use bend_syntax::{FileId, SourceMap, Span};
use rustc_hash::FxHashMap;

use crate::core::is_internal;
use crate::globals::{Globals, Namespace};
use crate::modules::{self, Module, imports_of, without_extension};
use crate::problem::Report;
use crate::{Files, Warnings, imports};

pub struct Outline {
    /// The prelude, the main file, and then the imported files.
    pub modules: Vec<ModuleOutline>,
    /// Whether every import found what it names.
    pub imports_resolve: bool,
}

/// A definition is known by the span of its name, and a file by the empty span at its start.
#[derive(Default)]
pub struct ModuleOutline {
    pub files: Vec<FileId>,
    /// Those that have no syntax error.
    pub items: Vec<Item>,
    /// Its own names and those that it imports. It also sees the prelude's.
    pub values: FxHashMap<String, Span>,
    pub types: FxHashMap<String, Span>,
    /// Each path and name in its imports, and what that stands for.
    pub imported: Vec<(Span, Span)>,
}

/// Reads `main` with its imports and the prelude. The files get the ids that [`crate::load`] gives them.
pub fn outline(main: FileId, folder: Option<&Path>, files: &dyn Files, sources: &mut SourceMap) -> Outline {
    let mut report = Report::new(&Warnings::default());
    let modules = modules::read_all(main, folder, files, sources, &mut report);
    let mut globals = Globals::declare(&modules, &mut report);
    let imports_resolve = imports::bind_all(&modules, &mut globals, &mut report).is_some();
    let mut outlines = Vec::new();
    for (module, scope) in modules.iter().zip(&globals.scopes) {
        let mut outline = ModuleOutline { imported: imported(module, &modules, &globals), ..Default::default() };
        for Namespace { values, types } in [&scope.imported, &scope.own] {
            outline.values.extend(values.iter().map(|(name, &value)| (name.clone(), globals.describe(value).1)));
            outline.types.extend(types.iter().map(|(name, &ty)| (name.clone(), globals.data_type(ty).span)));
        }
        if outlines.is_empty() {
            outline.values.retain(|name, _| !is_internal(name));
            outline.types.retain(|name, _| !is_internal(name));
        }
        outlines.push(outline);
    }
    let complete = |(outline, Module { files, items, .. })| ModuleOutline { files, items, ..outline };
    Outline { modules: outlines.into_iter().zip(modules).map(complete).collect(), imports_resolve }
}

fn imported(module: &Module, all: &[Module], globals: &Globals) -> Vec<(Span, Span)> {
    let start_of = |module: usize| Span::new(all[module].files[0], 0, 0);
    let mut found = Vec::new();
    for (import, sources) in imports_of(&module.items).zip(&module.imports) {
        found.extend(sources.file.map(|file| (import.path.span, start_of(file))));
        for wanted in import.names.iter().flatten() {
            let name = without_extension(&wanted.name.text);
            let own = sources.file.map(|file| &globals.scopes[file].own);
            let value = own.and_then(|own| own.values.get(name)).map(|&value| globals.describe(value).1);
            let ty = own.and_then(|own| own.types.get(name)).map(|&ty| globals.data_type(ty).span);
            let file = sources.in_folder.iter().find(|(file, _)| file == name).map(|&(_, file)| start_of(file));
            found.extend(value.or(ty).or(file).map(|target| (wanted.name.span, target)));
        }
    }
    found
}
