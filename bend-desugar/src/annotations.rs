//! Resolves the names in type annotations.
//!
//! ```text
//! def first(xs: List(T), d) -> T          Arrow(Data(List, [Var T]), Arrow(Any, Var T))
//! type Box(T): Full { a: T, b: U }        a: Var T, b: Any
//! ```
//!
//! A name that is no type is a type variable. The original accepts a missing type argument, and a field's undeclared
//! variable, so each of them is `Any` and a warning.

use bend_syntax::ast::{self, Name, Syntax, TypeKind};
use bend_syntax::nearest_name;
use hvm_net::num::ScalarType;

use crate::core::Type;
use crate::globals::{Globals, Source};
use crate::modules::ModuleId;
use crate::problem::{Problem, Report};

/// Fills in the signatures of top-level functions and the types of fields.
pub fn resolve_all(globals: &mut Globals, report: &mut Report) {
    for def in 0..globals.decls.len() {
        let decl = &globals.decls[def];
        let written = match decl.source {
            Source::Function(function) => function.signature.as_ref(),
            Source::Hvm(hvm) => hvm.signature.as_ref(),
        };
        globals.decls[def].signature = match (written, decl.source) {
            (Some(written), _) => resolve(written, decl.module, globals, report),
            (None, Source::Function(function)) if function.syntax == Syntax::Imp => {
                with_params(Type::Any, function.equations[0].patterns.len(), Type::Any)
            }
            (None, _) => Type::Any,
        };
    }
    for ctor in 0..globals.ctors.len() {
        let source = &globals.type_sources[globals.ctors[ctor].ty.index()];
        let (module, params) = (source.module, &source.def.params);
        for (at, field) in source.ctors[globals.ctors[ctor].tag as usize].fields.iter().enumerate() {
            if let Some(written) = &field.ty {
                let ty = Resolver { globals, module, params: Some(params), report }.resolve(written);
                globals.ctors[ctor].fields[at].ty = ty;
            }
        }
    }
}

/// A function's signature.
pub fn resolve(written: &ast::Type, module: ModuleId, globals: &Globals, report: &mut Report) -> Type {
    Resolver { globals, module, params: None, report }.resolve(written)
}

/// `param -> ... -> result`
pub fn with_params(param: Type, count: usize, result: Type) -> Type {
    (0..count).fold(result, |result, _| Type::Arrow(Box::new(param.clone()), Box::new(result)))
}

struct Resolver<'a> {
    globals: &'a Globals<'a>,
    module: ModuleId,
    /// In a field, the variables that its type declares.
    params: Option<&'a [Name]>,
    report: &'a mut Report,
}

impl Resolver<'_> {
    fn resolve(&mut self, written: &ast::Type) -> Type {
        match &written.kind {
            TypeKind::Any => Type::Any,
            // Nothing can infer a field's type.
            TypeKind::Hole if self.params.is_some() => Type::Any,
            TypeKind::Hole => Type::Hole,
            TypeKind::None => Type::None,
            TypeKind::Num(num) => Type::Num(*num),
            TypeKind::Number(inner) => Type::Number(Box::new(self.resolve(inner))),
            TypeKind::Integer(inner) => Type::Integer(Box::new(self.resolve(inner))),
            TypeKind::Named(name, args) => self.named(name, args),
            TypeKind::Tuple(items) => Type::Tuple(items.iter().map(|item| self.resolve(item)).collect()),
            TypeKind::Arrow(from, to) => Type::Arrow(Box::new(self.resolve(from)), Box::new(self.resolve(to))),
        }
    }

    fn named(&mut self, Name { text: name, span }: &Name, args: &[ast::Type]) -> Type {
        let mut args: Vec<Type> = args.iter().map(|arg| self.resolve(arg)).collect();
        let is_param = self.params.is_some_and(|params| params.iter().any(|param| param.text == *name));
        let found = self.globals.find_type(self.module, name);
        // These names were free once, and a program may use them for a type or a variable of its own.
        let number = ScalarType::named(name).filter(|_| args.is_empty() && !is_param && found.is_none());
        if let Some(number) = number {
            return Type::Num(number);
        }
        if args.is_empty() && (is_param || found.is_none() && self.params.is_none()) {
            return Type::Var(name.clone());
        }
        let Some(ty) = found else {
            let candidates = self.globals.type_names_in(self.module).chain(ScalarType::ALL.map(ScalarType::name));
            let nearest = self.report.guess(|| nearest_name(name, candidates).map(str::to_owned));
            let name = name.clone();
            let problem = match args.len() {
                0 => Problem::UndeclaredTypeVar { name, nearest },
                _ => Problem::UnknownType { name, nearest },
            };
            self.report.add(*span, problem);
            return Type::Any;
        };
        if args.is_empty() && self.globals.is_late_addition(ty) {
            return Type::Any;
        }
        let expected = self.globals.data_type(ty).params.len();
        if args.len() != expected {
            self.report.add(*span, Problem::TypeArity { name: name.clone(), expected, found: args.len() });
            args.resize(expected, Type::Any);
        }
        Type::Data(ty, args)
    }
}
