//! Reads and parses the prelude, the main file and every file that an import names.
//!
//! ```text
//! from lib import nums        lib.bend, if there is one, and lib/nums.bend, if there is one
//! from lib import *           lib.bend, and each .bend file in lib/
//! import ../util/text         (in lib/a/b.bend) lib/util.bend and lib/util/text.bend
//! ```
//!
//! A module's name is its path from the main file's folder. Each is read once, so modules may import each other.
//! What the imports bind is decided later, in `imports`.

use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use bend_syntax::ast::{Import, Item, ItemKind};
use bend_syntax::{Diagnostic, FileId, LOGIC_WORDS, SourceMap, Span, parse_module, parse_module_with};
use rustc_hash::FxHashMap;

use crate::Files;
use crate::core::Origin;
use crate::problem::{Problem, Report};

macro_rules! prelude_files {
    ($($name:literal),*) => {
        &[$((concat!("prelude/", $name, ".bend"), include_str!(concat!("../prelude/", $name, ".bend")))),*]
    };
}

/// The path and the text of each file of the prelude. Together they are one module.
const PRELUDE_FILES: &[(&str, &str)] = prelude_files!(
    "core", "list", "string", "encoding", "tree", "map", "queue", "math", "convert", "random", "io", "file",
    "builtins", "array", "sort", "numbers", "decimal", "text", "dict"
);

/// An imported name is tried as a file, so any of these only means that it is not one.
const NO_SUCH_FILE: [ErrorKind; 4] =
    [ErrorKind::NotFound, ErrorKind::NotADirectory, ErrorKind::IsADirectory, ErrorKind::InvalidFilename];

/// An index into the modules that [`read_all`] returns.
pub type ModuleId = usize;
pub const PRELUDE: ModuleId = 0;
pub const MAIN: ModuleId = 1;

pub struct Module {
    /// What the full names of its definitions start with. Empty for the prelude and the main file.
    pub name: String,
    pub files: Vec<FileId>,
    pub items: Vec<Item>,
    /// What each import among the items may draw on.
    pub imports: Vec<ImportSources>,
}

pub struct ImportSources {
    /// The import's path, from the main file's folder.
    pub path: String,
    /// The file at that path.
    pub file: Option<ModuleId>,
    /// The files in the folder at that path that the import asks for.
    pub in_folder: Vec<(String, ModuleId)>,
}

pub fn origin(module: ModuleId) -> Origin {
    match module {
        PRELUDE => Origin::Prelude,
        MAIN => Origin::MainFile,
        _ => Origin::Imported,
    }
}

pub fn imports_of(items: &[Item]) -> impl Iterator<Item = &Import> {
    items.iter().filter_map(|item| if let ItemKind::Import(import) = &item.kind { Some(import) } else { None })
}

fn value_name(item: &Item) -> Option<&str> {
    match &item.kind {
        ItemKind::Function(function) => Some(&function.name.text),
        ItemKind::Hvm(net) => Some(&net.name.text),
        ItemKind::Type(data) => data.is_object.then_some(&data.name.text),
        ItemKind::Import(_) => None,
    }
}

/// `folder/name`, either of which may be empty.
pub fn join(folder: &str, name: &str) -> String {
    if folder.is_empty() || name.is_empty() { format!("{folder}{name}") } else { format!("{folder}/{name}") }
}

/// An imported name, less the `.bend` that users may write after a file's.
pub fn without_extension(name: &str) -> &str {
    name.strip_suffix(".bend").unwrap_or(name)
}

pub fn read_all(
    main: FileId,
    folder: Option<&Path>,
    files: &dyn Files,
    sources: &mut SourceMap,
    report: &mut Report,
) -> Vec<Module> {
    let main_path = PathBuf::from(sources.path(main));
    let root = folder.or(main_path.parent()).unwrap_or(Path::new("")).to_owned();
    let mut reader =
        Reader { files, sources, report, root, modules: Vec::new(), parsed: Vec::new(), by_name: FxHashMap::default() };

    let prelude: Vec<_> = PRELUDE_FILES.iter().map(|&(path, text)| reader.sources.add_text(path, text)).collect();
    reader.add("", &prelude);
    reader.add("", &[main]);
    if let Some(name) = main_path.file_name().and_then(|name| name.to_str()?.strip_suffix(".bend")) {
        reader.by_name.insert(name.to_owned(), Some(MAIN));
    }

    let mut next = MAIN;
    while let Some(module) = reader.modules.get(next) {
        let folder = module.name.rsplit_once('/').map_or("", |(folder, _)| folder).to_owned();
        let imports: Vec<Import> = imports_of(&module.items).cloned().collect();
        reader.modules[next].imports = imports.iter().map(|import| reader.follow(import, &folder)).collect();
        reader.keep_imported_names(next);
        next += 1;
    }
    reader.report.extend(reader.parsed.into_iter().flatten());
    reader.modules
}

struct Reader<'a> {
    files: &'a dyn Files,
    sources: &'a mut SourceMap,
    report: &'a mut Report,
    root: PathBuf,
    modules: Vec<Module>,
    /// For each module, what the parser said of it.
    parsed: Vec<Vec<Diagnostic>>,
    /// Every module that was looked for.
    by_name: FxHashMap<String, Option<ModuleId>>,
}

impl Reader<'_> {
    fn add(&mut self, name: &str, files: &[FileId]) -> ModuleId {
        let (mut items, mut said) = (Vec::new(), Vec::new());
        for &file in files {
            let (module, diagnostics) = parse_module(self.sources, file);
            said.extend(diagnostics);
            items.extend(module.items);
        }
        self.parsed.push(said);
        self.modules.push(Module { name: name.to_owned(), files: files.to_vec(), items, imports: Vec::new() });
        self.modules.len() - 1
    }

    /// Parses a file again if an `import *` gives it `and`, `or` or `not`, which are then no operators.
    fn keep_imported_names(&mut self, id: ModuleId) {
        let module = &self.modules[id];
        let mut names: Vec<&str> = Vec::new();
        for (_, sources) in imports_of(&module.items).zip(&module.imports).filter(|(import, _)| import.names.is_none())
        {
            names.extend(sources.in_folder.iter().map(|(name, _)| name.as_str()));
            names.extend(sources.file.iter().flat_map(|&file| &self.modules[file].items).filter_map(value_name));
        }
        if names.iter().any(|name| LOGIC_WORDS.contains(name)) {
            let (again, said) = parse_module_with(self.sources, module.files[0], &names);
            (self.modules[id].items, self.parsed[id]) = (again.items, said);
        }
    }

    /// Reads the files that an import in a file of `folder` may mean.
    fn follow(&mut self, import: &Import, folder: &str) -> ImportSources {
        let written = without_extension(&import.path.text);
        let relative = matches!(written.split('/').next(), Some("." | ".."));
        let path = normalize(&join(if relative { folder } else { "" }, written));
        let file = if path.is_empty() { None } else { self.read(&path, import.path.span) };

        let wanted: Vec<(String, Span)> = match &import.names {
            Some(names) => names.iter().map(|it| (without_extension(&it.name.text).to_owned(), it.name.span)).collect(),
            None => {
                let mut listed = self.files.list(&self.root.join(&path)).unwrap_or_default();
                listed.sort();
                let stems = listed.iter().filter_map(|name| name.strip_suffix(".bend"));
                stems.map(|stem| (stem.to_owned(), import.path.span)).collect()
            }
        };
        let found = |(name, span): (String, Span)| {
            let module = self.read(&normalize(&join(&path, &name)), span)?;
            (module != MAIN || import.names.is_some()).then_some((name, module))
        };
        let in_folder = wanted.into_iter().filter_map(found).collect();
        ImportSources { path, file, in_folder }
    }

    fn read(&mut self, name: &str, asked_at: Span) -> Option<ModuleId> {
        if let Some(&known) = self.by_name.get(name) {
            return known;
        }
        let path = self.root.join(format!("{name}.bend"));
        let shown = path.display().to_string();
        let file = match self.files.read(&path) {
            Ok(bytes) => self.sources.add_bytes(shown, &bytes).map_err(|error| self.report.extend([error])).ok(),
            Err(error) if NO_SUCH_FILE.contains(&error.kind()) => None,
            Err(error) => {
                self.report.add(asked_at, Problem::UnreadableImport { path: shown, error });
                None
            }
        };
        let module = file.map(|file| self.add(name, &[file]));
        self.by_name.insert(name.to_owned(), module);
        module
    }
}

/// A path with no `.`, and with `..` only at its start.
fn normalize(path: &str) -> String {
    let mut parts = Vec::new();
    for part in path.split('/') {
        match part {
            "" | "." => {}
            ".." if parts.last().is_some_and(|&last| last != "..") => drop(parts.pop()),
            _ => parts.push(part),
        }
    }
    parts.join("/")
}
