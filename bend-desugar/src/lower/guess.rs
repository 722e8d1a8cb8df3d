//! Works out what the user meant by a name that is not bound.
//!
//! ```text
//! n-1      n - 1             Cons       List/Cons           lenght     length
//! print    IO/print          p.x        a field, outside a match
//! ```

use bend_syntax::nearest_name;

use super::Lowerer;
use crate::core::{Global, Origin, TypeId, is_internal};
use crate::modules::{PRELUDE, origin};
use crate::problem::{Guess, advice_for, function_for_method};

impl Lowerer<'_> {
    pub(super) fn guess_value(&self, name: &str) -> Option<Guess> {
        let globals = || self.globals.values_in(self.module).map(|(name, _)| name);
        let nearest = || nearest_name(name, self.scope.names().chain(globals()));
        let nearest_guess = |name: &str| Guess::Nearest(name.to_owned());
        let advice = || advice_for(name).map(Guess::Advice);
        self.report.guess(|| {
            // The file's own `Bool/True` is a better answer to `True` than the advice is, and `Maybe/None` a worse one.
            let [own, imported, prelude] =
                self.globals.namespaces(self.module).map(|it| it.values.keys().map(|it| &**it));
            (self.as_arithmetic(name))
                .or_else(|| self.as_field(name))
                .or_else(|| qualified(name, own.chain(imported)).map(nearest_guess))
                .or_else(advice)
                .or_else(|| self.scope.has_ended(name).then_some(Guess::OutOfScope))
                .or_else(|| self.as_type(name))
                .or_else(|| {
                    qualified(name, prelude.filter(|name| !is_internal(name))).or_else(nearest).map(nearest_guess)
                })
        })
    }

    /// The constructor that `name` may stand for, of the type `ty` if that is known.
    pub(super) fn guess_ctor(&self, name: &str, ty: Option<TypeId>) -> Option<String> {
        let fits = |global| matches!(global, Global::Ctor(it) if ty.is_none_or(|ty| self.globals.ctor(it).ty == ty));
        self.report.guess(|| {
            let ctors: Vec<&str> = self.globals.values_in(self.module).filter(|it| fits(it.1)).map(|it| it.0).collect();
            let own = ctors.iter().copied().filter(|name| !self.globals.scopes[PRELUDE].own.values.contains_key(*name));
            let all = || ctors.iter().copied();
            qualified(name, own)
                .or_else(|| qualified(name, all()))
                .or_else(|| nearest_name(name, all()))
                .map(str::to_owned)
        })
    }

    /// A type's name, for a message that may set it against another type of the same name.
    pub(super) fn describe_type(&self, ty: TypeId) -> String {
        let name = &self.globals.data_type(ty).name;
        let is_prelude = origin(self.globals.type_sources[ty.index()].module) == Origin::Prelude;
        let hidden = is_prelude && self.globals.find_type(self.module, name) != Some(ty);
        if hidden { format!("the prelude's `{name}`") } else { format!("a `{name}`") }
    }

    /// `n-1` and `total/count` are names, and were meant as operations if their parts are variables and numbers.
    fn as_arithmetic(&self, name: &str) -> Option<Guess> {
        let is_operand =
            |part: &str| self.scope.get(part).is_some() || self.is_field_read(part) || part.parse::<f32>().is_ok();
        let is_call = |part: &str| self.globals.find_value(self.module, part).is_some();
        let subtracts = |part: &str| is_call(part) || part.split('/').all(is_operand);
        let spaced = |part: &str| if is_call(part) { part.to_owned() } else { part.replace('/', " / ") };
        let applies = name.contains(['-', '/']) && name.split('-').all(subtracts);
        applies.then(|| Guess::Arithmetic(name.split('-').map(spaced).collect::<Vec<_>>().join(" - ")))
    }

    fn is_field_read(&self, name: &str) -> bool {
        name.rsplit_once('.').is_some_and(|(_, field)| self.globals.is_field(field))
    }

    fn as_field(&self, name: &str) -> Option<Guess> {
        let (owner, field) = name.rsplit_once('.').filter(|(owner, _)| self.scope.get(owner).is_some())?;
        let is_field = |other: &&str| other.strip_prefix(owner).is_some_and(|rest| rest.starts_with('.'));
        let mut fields: Vec<String> = self.scope.names().filter(is_field).map(str::to_owned).collect();
        fields.sort();
        if fields.is_empty() {
            let nearest = || {
                nearest_name(field, self.globals.field_names()).map(|near| Guess::Nearest(format!("{owner}.{near}")))
            };
            if let Some(guess) = function_for_method(field).map(Guess::Method).or_else(nearest) {
                return Some(guess);
            }
        }
        Some(Guess::Field { owner: owner.to_owned(), fields })
    }

    fn as_type(&self, name: &str) -> Option<Guess> {
        let source = &self.globals.type_sources[self.globals.find_type(self.module, name)?.index()];
        let ctors: Vec<String> = source.ctors.iter().map(|ctor| format!("{name}/{}", ctor.name.text)).collect();
        (source.module != PRELUDE || !is_internal(&ctors[0])).then_some(Guess::Type { ctors })
    }
}

/// The shortest candidate that is `name` under some prefix, as `List/Cons` is for `Cons`.
fn qualified<'a>(name: &str, candidates: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let prefixed = |candidate: &&str| candidate.strip_suffix(name).is_some_and(|prefix| prefix.ends_with('/'));
    candidates.filter(prefixed).min_by_key(|candidate| (candidate.len(), *candidate))
}
