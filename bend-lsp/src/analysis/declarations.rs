//! The symbols that another file could name, and the syntax that declares each.

use bend_desugar::Outline;
use bend_syntax::Span;
use bend_syntax::ast::{CtorDef, FieldDef, Function, Item, ItemKind, PatternKind, TypeDef};
use rustc_hash::FxHashMap;

#[derive(Clone, Copy)]
pub enum Declared<'a> {
    Function(&'a Item, &'a Function),
    Hvm(&'a Item),
    Type(&'a Item),
    /// An object's one symbol is this, for both its type and its constructor.
    Ctor(&'a Item, &'a TypeDef, &'a CtorDef),
    Field(&'a Item, &'a FieldDef),
    /// Of a top-level function, which a named argument can name.
    Parameter,
}

pub struct Declarations<'a> {
    by_symbol: FxHashMap<Span, Declared<'a>>,
    /// The symbols of all the fields of each name.
    pub fields: FxHashMap<&'a str, Vec<Span>>,
}

impl<'a> Declarations<'a> {
    pub fn new(outline: &'a Outline) -> Declarations<'a> {
        let mut all = Declarations { by_symbol: FxHashMap::default(), fields: FxHashMap::default() };
        for item in outline.modules.iter().flat_map(|module| &module.items) {
            match &item.kind {
                ItemKind::Function(function) => {
                    all.by_symbol.insert(function.name.span, Declared::Function(item, function));
                    all.by_symbol.extend(parameters(function).into_iter().map(|(_, span)| (span, Declared::Parameter)));
                }
                ItemKind::Hvm(def) => _ = all.by_symbol.insert(def.name.span, Declared::Hvm(item)),
                ItemKind::Type(def) => all.add_type(item, def),
                ItemKind::Import(_) => {}
            }
        }
        all
    }

    fn add_type(&mut self, item: &'a Item, def: &'a TypeDef) {
        self.by_symbol.insert(def.name.span, Declared::Type(item));
        for ctor in &def.ctors {
            self.by_symbol.insert(ctor.name.span, Declared::Ctor(item, def, ctor));
            for field in &ctor.fields {
                self.by_symbol.insert(field.name.span, Declared::Field(item, field));
                self.fields.entry(&field.name.text).or_default().push(field.name.span);
            }
        }
    }

    pub fn get(&self, symbol: Span) -> Option<Declared<'a>> {
        self.by_symbol.get(&symbol).copied()
    }

    /// The names and symbols of a function's parameters, or of the fields of a constructor or of a type's first.
    pub fn members(&self, symbol: Span) -> Vec<(&'a str, Span)> {
        let ctor = match self.get(symbol) {
            Some(Declared::Function(_, function)) => return parameters(function),
            Some(Declared::Ctor(_, _, ctor)) => ctor,
            Some(Declared::Type(Item { kind: ItemKind::Type(def), .. })) => &def.ctors[0],
            _ => return Vec::new(),
        };
        ctor.fields.iter().map(|field| (field.name.text.as_str(), field.name.span)).collect()
    }
}

pub fn parameters(function: &Function) -> Vec<(&str, Span)> {
    let patterns = function.equations[0].patterns.iter();
    patterns
        .filter_map(|it| if let PatternKind::Var(name) = &it.kind { Some((&**name, it.span)) } else { None })
        .collect()
}
