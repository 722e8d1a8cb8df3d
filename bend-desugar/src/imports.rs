//! Decides which names each import brings into its file.
//!
//! ```text
//! # lib/shape.bend has `area`, `shape` and `type Kind = Dot | Box`
//! from lib/shape import (area as size, Kind)     size, Kind, Kind/Dot, Kind/Box
//! from lib/shape import *                        area, shape, Kind, Kind/Dot, Kind/Box
//! from lib import shape as s                     s/area, s, s/Kind, s/Kind/Dot, s/Kind/Box
//! ```
//!
//! Whatever is imported also answers to its full name, `lib/shape/area`. A file's imports are not passed on.

use bend_syntax::ast::{Import, ImportName};
use bend_syntax::{Span, nearest_name};

use crate::core::{Global, TypeId};
use crate::globals::{Globals, Namespace, ctor_name};
use crate::modules::{ImportSources, MAIN, Module, ModuleId, imports_of, join, without_extension};
use crate::problem::{Problem, Report};

/// Returns `None` if an import failed.
pub fn bind_all(modules: &[Module], globals: &mut Globals, report: &mut Report) -> Option<()> {
    let mut failed = false;
    for (id, module) in modules.iter().enumerate() {
        let mut importer = Importer { globals, report, names: Namespace::default(), failed: false };
        for (import, sources) in imports_of(&module.items).zip(&module.imports) {
            importer.import(import, sources);
        }
        failed |= importer.failed;
        globals.scopes[id].imported = importer.with_full_names();
    }
    (!failed).then_some(())
}

struct Importer<'a> {
    globals: &'a Globals<'a>,
    report: &'a mut Report,
    names: Namespace,
    failed: bool,
}

impl<'a> Importer<'a> {
    fn import(&mut self, import: &Import, sources: &ImportSources) {
        let span = import.path.span;
        if sources.file == Some(MAIN) && sources.in_folder.is_empty() {
            return self.fail(span, Problem::ImportsMainFile);
        }
        let file = sources.file.filter(|&file| file != MAIN).map(|file| self.exports(file));
        if let Some(names) = &import.names {
            return names.iter().for_each(|name| self.import_one(name, file, sources));
        }
        match file {
            Some(file) => self.bind_all(file, span, str::to_owned),
            None if sources.in_folder.is_empty() => {
                self.fail(span, Problem::NothingToImport { path: sources.path.clone() })
            }
            None => {}
        }
        for (name, module) in &sources.in_folder {
            if file.is_some_and(|file| defines(file, name)) {
                self.fail(span, Problem::AmbiguousImport { path: sources.path.clone(), name: name.clone() });
            } else {
                self.bind_module(*module, name, name, span);
            }
        }
    }

    fn import_one(&mut self, wanted: &ImportName, file: Option<&'a Namespace>, sources: &ImportSources) {
        let (name, span) = (without_extension(&wanted.name.text), wanted.name.span);
        let alias = wanted.alias.as_ref().map_or(name, |alias| &alias.text);
        let module = sources.in_folder.iter().find(|(found, _)| found == name).map(|&(_, module)| module);
        let path = || sources.path.clone();
        match (file.filter(|file| defines(file, name)), module) {
            (Some(_), Some(_)) => self.fail(span, Problem::AmbiguousImport { path: path(), name: name.to_owned() }),
            (Some(file), None) => {
                if let Some(&ty) = file.types.get(name) {
                    self.bind_type(alias, ty, span);
                }
                if let Some(&value) = file.values.get(name) {
                    self.bind_value(alias.to_owned(), value, span);
                }
            }
            (None, Some(MAIN)) => self.fail(span, Problem::ImportsMainFile),
            (None, Some(module)) => self.bind_module(module, name, alias, span),
            (None, None) => {
                let exported = file.iter().flat_map(|file| file.values.keys().chain(file.types.keys()));
                let nearest = nearest_name(name, exported.map(String::as_str)).map(str::to_owned);
                let (path, name, file_exists) = (path(), name.to_owned(), file.is_some());
                self.fail(span, Problem::UnknownImport { path, name, file_exists, nearest });
            }
        }
    }

    /// Binds each name of a file under `prefix`, and one that is the file's own name as `prefix` alone.
    fn bind_module(&mut self, module: ModuleId, path: &str, prefix: &str, span: Span) {
        let stem = path.rsplit('/').next().unwrap_or(path);
        let file = self.exports(module);
        self.bind_all(file, span, |name| if name == stem { prefix.to_owned() } else { join(prefix, name) });
        // `Stack/push` in Stack.bend is `Stack/Stack/push` by the equation, and `Stack/push` too where that is free.
        for (name, &value) in &file.values {
            if let Some(rest) = name.strip_prefix(stem).and_then(|rest| rest.strip_prefix('/')) {
                self.names.values.entry(join(prefix, rest)).or_insert(value);
            }
        }
    }

    fn bind_all(&mut self, file: &Namespace, span: Span, rename: impl Fn(&str) -> String) {
        file.types.iter().for_each(|(name, &ty)| self.bind_type(&rename(name), ty, span));
        file.values.iter().for_each(|(name, &value)| self.bind_value(rename(name), value, span));
    }

    fn bind_type(&mut self, name: &str, ty: TypeId, span: Span) {
        let (source, data) = (&self.globals.type_sources[ty.index()], self.globals.data_type(ty));
        if let Some(old) = self.names.types.insert(name.to_owned(), ty).filter(|&old| old != ty) {
            self.shadowed(span, name, &self.globals.data_type(old).name, &data.name);
        }
        for (written, &ctor) in source.ctors.iter().zip(&data.ctors) {
            self.bind_value(ctor_name(name, source.def, written), Global::Ctor(ctor), span);
        }
    }

    fn bind_value(&mut self, name: String, value: Global, span: Span) {
        if let Some(old) = self.names.values.insert(name.clone(), value).filter(|&old| old != value) {
            self.shadowed(span, &name, self.globals.describe(old).0, self.globals.describe(value).0);
        }
    }

    fn shadowed(&mut self, span: Span, name: &str, old: &str, new: &str) {
        self.report.add(span, Problem::ImportShadow { name: name.into(), old: old.into(), new: new.into() });
    }

    fn with_full_names(self) -> Namespace {
        let Importer { globals, mut names, .. } = self;
        for value in names.values.values().copied().collect::<Vec<_>>() {
            names.values.entry(globals.describe(value).0.to_owned()).or_insert(value);
        }
        for ty in names.types.values().copied().collect::<Vec<_>>() {
            names.types.entry(globals.data_type(ty).name.clone()).or_insert(ty);
        }
        names
    }

    fn exports(&self, module: ModuleId) -> &'a Namespace {
        &self.globals.scopes[module].own
    }

    fn fail(&mut self, span: Span, problem: Problem) {
        self.failed = true;
        self.report.add(span, problem);
    }
}

fn defines(file: &Namespace, name: &str) -> bool {
    file.values.contains_key(name) || file.types.contains_key(name)
}
