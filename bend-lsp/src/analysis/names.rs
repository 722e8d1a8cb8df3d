//! The names in scope, and the record of where each was met.
//!
//! One name may spell several symbols. `Shape/Box` has a type and a constructor, and `list.tail` a variable and a field.

use std::ops::Range;

use bend_desugar::ModuleOutline;
use bend_syntax::{SourceMap, Span};
use rustc_hash::FxHashMap;

use super::declarations::{Declarations, Declared};

#[derive(Default)]
pub struct Index {
    pub occurrences: Vec<Occurrence>,
    /// Fields that are named where it is not known whose they are, and that more than one constructor has.
    pub unsure_fields: Vec<Span>,
    locals: Vec<Local>,
}

#[derive(Clone, Copy)]
pub struct Occurrence {
    pub span: Span,
    /// The whole name that it is a part of.
    pub word: Span,
    pub symbol: Span,
    /// The symbol, but for a variable the assignment that gives it its value here.
    pub definition: Span,
}

/// The symbol that some bytes of a name stand for.
#[derive(Clone)]
pub struct Part {
    pub range: Range<usize>,
    pub symbol: Span,
    pub definition: Span,
}

#[derive(Clone)]
pub struct Local {
    pub name: String,
    pub parts: Vec<Part>,
    /// The offsets at which it is in scope.
    pub from: u32,
    pub to: u32,
}

pub struct Names<'a> {
    pub sources: &'a SourceMap,
    pub declarations: Declarations<'a>,
    pub index: Index,
    modules: [&'a ModuleOutline; 2],
    /// The locals in scope, as places in the index: in the order bound, and for each name.
    bound: Vec<usize>,
    by_name: FxHashMap<String, Vec<usize>>,
}

impl Index {
    /// The innermost come last.
    pub fn locals_at(&self, offset: u32) -> impl Iterator<Item = &Local> {
        self.locals.iter().filter(move |local| (local.from..=local.to).contains(&offset))
    }
}

impl Part {
    pub fn new(range: Range<usize>, symbol: Span) -> Part {
        Part { range, symbol, definition: symbol }
    }
}

impl<'a> Names<'a> {
    pub fn new(sources: &'a SourceMap, modules: [&'a ModuleOutline; 2], declarations: Declarations<'a>) -> Names<'a> {
        Names {
            sources,
            declarations,
            index: Index::default(),
            modules,
            bound: Vec::new(),
            by_name: FxHashMap::default(),
        }
    }

    pub fn bind(&mut self, local: Local) {
        self.by_name.entry(local.name.clone()).or_default().push(self.index.locals.len());
        self.bound.push(self.index.locals.len());
        self.index.locals.push(local);
    }

    pub fn mark(&self) -> usize {
        self.bound.len()
    }

    pub fn bound_since(&self, mark: usize) -> Vec<Local> {
        self.bound[mark..].iter().map(|&at| self.index.locals[at].clone()).collect()
    }

    /// Ends the scope of all that was bound since the mark.
    pub fn restore(&mut self, mark: usize, end: u32) {
        for at in self.bound.drain(mark..) {
            let local = &mut self.index.locals[at];
            local.to = end;
            self.by_name.get_mut(&local.name).and_then(Vec::pop);
        }
    }

    /// Notes a name that stands in `span`, perhaps with parentheses around it.
    pub fn record(&mut self, name: &str, span: Span, parts: &[Part]) {
        let word = self.locate(name, span);
        for &Part { ref range, symbol, definition } in parts {
            let span = Span::new(word.file, word.start as usize + range.start, word.start as usize + range.end);
            self.index.occurrences.push(Occurrence { span, word, symbol, definition });
        }
    }

    pub fn locate(&self, name: &str, span: Span) -> Span {
        let text = self.sources.snippet(span);
        let is_whole = |&at: &usize| !text[..at].ends_with(super::is_name_character);
        let start = span.start as usize + text.match_indices(name).map(|(at, _)| at).find(is_whole).unwrap_or(0);
        Span::new(span.file, start, start + name.len())
    }

    /// Notes a use of a variable, a function or a constructor, and gives the last symbol in its name.
    pub fn mention(&mut self, name: &str, span: Span) -> Option<Span> {
        let parts = self.value(name)?;
        self.record(name, span, &parts);
        let word = self.locate(name, span);
        for field in fields_in(name, 0).filter(|field| parts.iter().all(|part| !part.range.contains(&field.start))) {
            let start = word.start as usize;
            self.index.unsure_fields.push(Span::new(word.file, start + field.start, start + field.end));
        }
        parts.last().map(|part| part.symbol)
    }

    /// Notes the `pos.x` of `f(a).pos.x`.
    pub fn mention_fields(&mut self, path: &str, span: Span) {
        let mut start = span.start as usize;
        for field in path.split('.') {
            let span = Span::new(span.file, start, start + field.len());
            match self.field(field) {
                Some(symbol) => self.record(field, span, &[Part::new(0..field.len(), symbol)]),
                None => self.index.unsure_fields.push(span),
            }
            start += field.len() + 1;
        }
    }

    pub fn value(&self, name: &str) -> Option<Vec<Part>> {
        let known = |name: &str| match self.by_name.get(name).and_then(|places| places.last()) {
            Some(&at) => Some(self.index.locals[at].parts.clone()),
            None => self.global(name).or_else(|| self.ctor(name.strip_suffix("/tag")?)),
        };
        let mut ends = [name.len()].into_iter().chain(name.rmatch_indices('.').map(|(at, _)| at));
        let (end, mut parts) = ends.find_map(|end| Some((end, known(&name[..end])?)))?;
        parts
            .extend(fields_in(name, end).filter_map(|range| Some(Part::new(range.clone(), self.field(&name[range])?))));
        Some(parts)
    }

    /// The field of that name, if only one constructor has one.
    pub fn field(&self, name: &str) -> Option<Span> {
        if let &[only] = &self.declarations.fields.get(name)?[..] { Some(only) } else { None }
    }

    pub fn ctor(&self, name: &str) -> Option<Vec<Part>> {
        let is_ctor = |part: &Part| matches!(self.declarations.get(part.symbol), Some(Declared::Ctor(..)));
        self.global(name).filter(|parts| parts.last().is_some_and(is_ctor))
    }

    pub fn data_type(&self, name: &str) -> Option<Vec<Part>> {
        Some(vec![self.ending(name, *self.modules.iter().find_map(|module| module.types.get(name))?)])
    }

    fn global(&self, name: &str) -> Option<Vec<Part>> {
        let own = self.ending(name, *self.modules.iter().find_map(|module| module.values.get(name))?);
        Some(match self.declarations.get(own.symbol) {
            Some(Declared::Ctor(_, ty, _)) if !ty.is_object && own.range.start > 0 => {
                vec![self.ending(&name[..own.range.start - 1], ty.name.span), own]
            }
            _ => vec![own],
        })
    }

    /// The end of a name that spells a symbol, as in `shape/area`, or else the whole name, which is an alias.
    fn ending(&self, name: &str, symbol: Span) -> Part {
        let prefix = name.strip_suffix(self.sources.snippet(symbol)).filter(|prefix| prefix.ends_with('/'));
        Part::new(prefix.map_or(0, str::len)..name.len(), symbol)
    }
}

/// The parts of a name that follow a `.`, from an offset on.
fn fields_in(name: &str, from: usize) -> impl Iterator<Item = Range<usize>> {
    let starts = name.match_indices('.').map(|(at, _)| at + 1).filter(move |&start| start > from);
    starts.map(|start| start..name[start..].find('.').map_or(name.len(), |length| start + length))
}
