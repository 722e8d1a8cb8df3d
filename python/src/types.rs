//! What a program declares of the values that cross.

use bend::{Program, binding};
use bend_desugar::Names;
use bend_desugar::core::{self, ANY_FLOAT, ANY_NUMBER, Binder, Ctor, Def, Global, TermKind, Type, TypeId};

use crate::numbers::Wanted;

pub struct Signature {
    pub parameters: Vec<Parameter>,
    pub result: Type,
}

pub struct Parameter {
    pub name: Option<String>,
    pub ty: Type,
}

impl Signature {
    /// There is a parameter for each arrow of the type, and for each lambda that the body starts with.
    pub fn of(def: &Def) -> Signature {
        let (mut parameters, mut ty, mut body) = (Vec::new(), &def.signature, def.term().map(|term| &term.kind));
        loop {
            let lambda = if let Some(TermKind::Lam(binder, inner)) = body { Some((binder, &inner.kind)) } else { None };
            let (from, to) = match ty {
                Type::Arrow(from, to) => (&**from, &**to),
                _ if lambda.is_some() => (&Type::Any, &Type::Any),
                result => return Signature { parameters, result: result.clone() },
            };
            let name = if let Some((Binder::Var(id), _)) = lambda { Some(&def.var_names[id.index()]) } else { None };
            parameters.push(Parameter { name: name.cloned(), ty: bound_variables(from, def) });
            (ty, body) = (to, lambda.map(|(_, inner)| inner));
        }
    }
}

/// Only in the prelude do two of the variables' names mean numbers.
fn bound_variables(ty: &Type, def: &Def) -> Type {
    substitute(ty, &|name| match name {
        ANY_NUMBER if def.prelude_name().is_some() => Type::Number(Box::new(Type::Any)),
        ANY_FLOAT if def.prelude_name().is_some() => Type::Var(ANY_FLOAT.into()),
        _ => Type::Any,
    })
}

fn substitute(ty: &Type, variable: &impl Fn(&str) -> Type) -> Type {
    let all = |types: &[Type]| types.iter().map(|ty| substitute(ty, variable)).collect();
    match ty {
        Type::Var(name) => variable(name),
        Type::Data(id, arguments) => Type::Data(*id, all(arguments)),
        Type::Tuple(items) => Type::Tuple(all(items)),
        other => other.clone(),
    }
}

/// A declared type, sorted by how its values cross.
#[derive(Clone, Copy)]
pub enum Kind<'t> {
    Undeclared,
    None,
    Number(Wanted),
    String,
    List(&'t Type),
    Array(&'t Type),
    Tuple(&'t [Type]),
    Io(&'t Type),
    Data(TypeId),
    Function,
}

#[derive(Clone, Copy)]
pub struct Declarations<'p> {
    program: &'p core::Program,
    names: &'p Names,
}

impl<'p> Declarations<'p> {
    pub fn of(program: &'p Program) -> Declarations<'p> {
        let (program, names) = binding::declarations(program);
        Declarations { program, names }
    }

    pub fn kind(self, ty: &Type) -> Kind<'_> {
        match ty {
            Type::Var(name) if name == ANY_FLOAT => Kind::Number(Wanted::Float),
            Type::Any | Type::Hole | Type::Var(_) => Kind::Undeclared,
            Type::None => Kind::None,
            Type::Num(ty) => Kind::Number(Wanted::Exactly(*ty)),
            Type::Number(inner) | Type::Integer(inner) if matches!(**inner, Type::Num(_)) => self.kind(inner),
            Type::Number(_) => Kind::Number(Wanted::Any),
            Type::Integer(_) => Kind::Number(Wanted::Integer),
            Type::Tuple(items) => Kind::Tuple(items),
            Type::Arrow(..) => Kind::Function,
            Type::Data(id, arguments) => {
                let (builtins, item) = (&self.program.builtins, arguments.first().unwrap_or(&Type::Any));
                match *id {
                    id if id == builtins.string => Kind::String,
                    id if id == builtins.list => Kind::List(item),
                    id if id == builtins.array => Kind::Array(item),
                    id if id == builtins.io => Kind::Io(item),
                    id => Kind::Data(id),
                }
            }
        }
    }

    pub fn type_name(self, id: TypeId) -> &'p str {
        &self.program.data_type(id).name
    }

    /// By the main file's name for it, or by the full name that a result gives it.
    pub fn constructor(self, name: &str) -> Option<&'p Ctor> {
        match self.names.get(name) {
            Some(Global::Ctor(id)) => Some(self.program.ctor(id)),
            _ => self.program.ctors.iter().find(|ctor| ctor.name == name),
        }
    }

    /// The types of a constructor's fields, where the whole is declared as `whole`.
    pub fn field_types(self, ctor: &Ctor, whole: &Type) -> Vec<Type> {
        let arguments = if let Type::Data(_, arguments) = whole { &arguments[..] } else { &[] };
        let parameters = &self.program.data_type(ctor.ty).params;
        let argument = |name: &str| {
            let found = parameters.iter().zip(arguments).find(|(parameter, _)| *parameter == name);
            found.map_or(Type::Any, |(_, argument)| argument.clone())
        };
        ctor.fields.iter().map(|field| substitute(&field.ty, &argument)).collect()
    }
}
