//! Between values and declared types: the fields of data, and the signatures of functions.

use bend_desugar::core::{ANY_FLOAT, ANY_NUMBER, CtorId, DefId, Origin, Program, Type, TypeId};
use bend_syntax::Span;
use hvm_net::num::ScalarType;

use super::number::NumberKind;
use super::prose::{Need, Slip};
use super::value::{Argument, Code, Shape, Value};
use super::{Interpreter, prelude_name};

/// A type with more fields than this has nothing known of its untyped ones.
const MAX_FIELDS: usize = 24;

/// What is known of the values that each type variable stands for.
#[derive(Default, PartialEq, Clone)]
pub struct Variables<'a>(Vec<(&'a str, Value<'a>)>);

impl<'a> Variables<'a> {
    fn get(&self, name: &str) -> Option<&Value<'a>> {
        self.0.iter().find(|(known, _)| *known == name).map(|(_, value)| value)
    }

    /// Learns from a value of a type.
    fn learn(&mut self, ty: &'a Type, value: &Value<'a>, program: &Program) {
        match ty {
            Type::Var(name) => match self.0.iter_mut().find(|(known, _)| known == name) {
                Some((_, known)) => *known = known.join(value, program),
                None => self.0.push((name, value.clone())),
            },
            Type::Number(inner) | Type::Integer(inner) => self.learn(inner, value, program),
            Type::Data(_, parts) | Type::Tuple(parts) => {
                let has_parts = match ty {
                    Type::Data(data, _) => value.is_of(*data),
                    _ => matches!(&value.shape, Shape::Tuple(items) if items.len() == parts.len()),
                };
                let other = if value.shape == Shape::Absent { Shape::Absent } else { Shape::Unknown }.at(value.origin);
                for (at, part) in parts.iter().enumerate() {
                    self.learn(part, if has_parts { &value.parts()[at] } else { &other }, program);
                }
            }
            Type::Arrow(_, to) => self.learn(to, &Shape::Unknown.at(value.origin), program),
            Type::Any | Type::Hole | Type::None | Type::Num(_) => {}
        }
    }
}

/// The fields of a type that have a slot of their own, as a constructor and a position.
fn untyped_fields(program: &Program, ty: TypeId) -> Vec<(CtorId, usize)> {
    let ctors = program.data_type(ty).ctors.iter().take(MAX_FIELDS);
    let fields = ctors.flat_map(|&ctor| (0..program.ctor(ctor).fields.len()).map(move |at| (ctor, at)));
    fields.take(MAX_FIELDS).filter(|&(ctor, at)| program.ctor(ctor).fields[at].ty == Type::Any).collect()
}

/// What a function of this type gives for this many arguments.
fn result_of(signature: &Type, arguments: usize) -> &Type {
    (0..arguments).fold(signature, |ty, _| if let Type::Arrow(_, to) = ty { to } else { &Type::Any })
}

impl<'a> Interpreter<'a> {
    /// Any value of a type.
    pub(super) fn of_type(&self, ty: &Type, variables: &Variables<'a>, origin: Span) -> Value<'a> {
        let each = |parts: &[Type]| parts.iter().map(|part| self.of_type(part, variables, origin)).collect::<Vec<_>>();
        let shape = match ty {
            Type::Var(name) => return variables.get(name).cloned().unwrap_or(Shape::Unknown.at(origin)),
            Type::Number(inner) | Type::Integer(inner) => return self.of_type(inner, variables, origin),
            Type::Num(num) => Shape::number(NumberKind::Exactly(*num)),
            Type::Tuple(items) => Shape::tuple(each(items)),
            Type::Data(data, args) => {
                let untyped = untyped_fields(self.program, *data).into_iter().map(|_| Shape::Unknown.at(origin));
                Shape::data(*data, None, each(args).into_iter().chain(untyped).collect())
            }
            Type::Any | Type::Hole | Type::None | Type::Arrow(..) => Shape::Unknown,
        };
        shape.at(origin)
    }

    /// Whether a value can do where a type is declared. A u24 and an i24 stand in for each other, but for a negative one.
    pub(super) fn fits(&self, value: &Value, ty: &Type) -> bool {
        let all_fit = |parts: &[Type]| value.parts().iter().zip(parts).all(|(value, part)| self.fits(value, part));
        match (ty, &value.shape) {
            _ if !value.is_known() => true,
            (Type::Any | Type::Hole | Type::None | Type::Var(_), _) => true,
            (Type::Num(ScalarType::U24), Shape::Number(number)) if number.is_negative() => false,
            (Type::Num(num), Shape::Number(number)) => !number.kind.clashes_with(NumberKind::Exactly(*num)),
            (Type::Num(_) | Type::Number(_) | Type::Integer(_), shape) => matches!(shape, Shape::Number(_)),
            (Type::Data(data, args), _) if value.is_of(*data) => all_fit(args),
            (Type::Data(data, _), _) => value.can_be(*data, self.program),
            (Type::Tuple(parts), Shape::Tuple(items)) => parts.len() != items.len() || all_fit(parts),
            (Type::Tuple(_), shape) => matches!(shape, Shape::Function(_)),
            (Type::Arrow(..), shape) => !matches!(shape, Shape::Number(_) | Shape::Tuple(_)),
        }
    }

    fn check_argument(&mut self, code: Code<'a>, ty: &'a Type, arg: &Argument<'a>) -> bool {
        // An encoding written by hand can be matched, but is hardly what a function of the prelude is meant to get.
        let in_prelude = matches!(code, Code::Def(def) if self.program.def(def).origin == Origin::Prelude);
        let is_lambda = matches!(&arg.value.shape, Shape::Function(it) if matches!(it.code, Code::Closure(_)));
        let is_swapped = in_prelude && is_lambda && matches!(ty, Type::Data(..));
        let is_other_number = match (ty, &arg.value.shape) {
            (Type::Integer(_), Shape::Number(number)) => in_prelude && number.kind.is_float(),
            // Nothing converts it, so the function would work in 24 bits.
            (Type::Num(ty), Shape::Number(number)) if ty.is_wide() && !in_prelude && !number.is_zero() => {
                number.kind.example().is_some_and(|found| !found.is_wide())
            }
            // Such as `u24/to_string`, which reads only 24 bits.
            (Type::Num(ty), Shape::Number(number)) if !ty.is_wide() && number.kind.is_wide() => {
                matches!(code, Code::Def(def) if prelude_name(self.program, def) == format!("{}/to_string", ty.name()))
            }
            _ => false,
        };
        let fits = self.fits(&arg.value, ty) && !is_swapped && !is_other_number;
        if !fits {
            let is_typed_in =
                self.frames.get(self.frame).is_some_and(|frame| self.program.def(frame.def).is_entry_call());
            self.report(arg.span, Slip::Misused(Need::Argument { code, ty, is_typed_in }, arg.value.clone()));
        }
        fits
    }

    pub(super) fn construct(&mut self, id: CtorId, args: &[Argument<'a>], span: Span) -> Value<'a> {
        let (program, ctor) = (self.program, self.program.ctor(id));
        let mut variables = Variables::default();
        for (field, arg) in ctor.fields.iter().zip(args) {
            self.check_argument(Code::Ctor(id), &field.ty, arg);
            variables.learn(&field.ty, &arg.value, program);
        }
        let absent = Shape::Absent.at(span);
        let params = program.data_type(ctor.ty).params.iter().map(|name| variables.get(name).unwrap_or(&absent));
        let untyped = untyped_fields(program, ctor.ty)
            .into_iter()
            .map(|(it, at)| if it == id { &args[at].value } else { &absent });
        Shape::data(ctor.ty, Some(id), params.chain(untyped).cloned().collect()).at(span)
    }

    /// The fields of a value, where it is made by this constructor.
    pub(super) fn fields_of(&self, whole: &Value<'a>, id: CtorId) -> Vec<Value<'a>> {
        let (program, ctor) = (self.program, self.program.ctor(id));
        if !whole.is_of(ctor.ty) {
            let shape = if whole.shape == Shape::Absent { Shape::Absent } else { Shape::Unknown };
            return vec![shape.at(whole.origin); ctor.fields.len()];
        }
        let params = &program.data_type(ctor.ty).params;
        let variables = Variables(params.iter().map(String::as_str).zip(whole.parts().iter().cloned()).collect());
        let mut fields: Vec<Value> =
            ctor.fields.iter().map(|field| self.of_type(&field.ty, &variables, whole.origin)).collect();
        for ((owner, at), slot) in untyped_fields(program, ctor.ty).into_iter().zip(&whole.parts()[params.len()..]) {
            if owner == id {
                fields[at] = slot.clone();
            }
        }
        fields
    }

    /// Holds the arguments to the signature, and gives the declared result and what follows from that.
    pub(super) fn call_by_signature(&mut self, id: DefId, args: &[Argument<'a>], span: Span) -> (&'a Type, Value<'a>) {
        let def = self.program.def(id);
        let declared = result_of(&def.signature, args.len());
        let (functions, values): (Vec<_>, Vec<_>) =
            def.signature.parameters().zip(args).partition(|(ty, _)| matches!(ty, Type::Arrow(..)));
        let (mut variables, mut all_fit) = (Variables::default(), true);
        for &(ty, arg) in &values {
            all_fit &= self.check_argument(Code::Def(id), ty, arg);
            variables.learn(ty, &arg.value, self.program);
            if def.origin == Origin::Prelude {
                self.check_numbers(id, ty, arg);
            }
        }
        for (ty, arg) in functions {
            all_fit &= self.check_argument(Code::Def(id), ty, arg);
            // What a function gives may be handed to it again, as in a fold.
            let first = variables.clone();
            all_fit &= self.call_back(ty, arg, &mut variables);
            if ty.parameters().any(|param| self.of_type(param, &first, span) != self.of_type(param, &variables, span)) {
                all_fit &= self.call_back(ty, arg, &mut variables);
            }
        }
        // An integer that is given for a float is converted.
        variables.0.retain(|(name, value)| {
            *name != ANY_FLOAT
                || def.origin != Origin::Prelude
                || matches!(value.shape, Shape::Number(it) if it.kind.is_float())
        });
        let result = self.of_type(declared, &variables, span).widened();
        (declared, if all_fit { result.shape } else { Shape::Unknown }.at(span))
    }

    /// Calls a function that is passed as an argument, and says whether its result is of the declared type.
    fn call_back(&mut self, ty: &'a Type, function: &Argument<'a>, variables: &mut Variables<'a>) -> bool {
        let span = function.span;
        let args: Vec<_> =
            ty.parameters().map(|param| Argument { value: self.of_type(param, variables, span), span }).collect();
        let declared = result_of(ty, args.len());
        let is_given_tuple = matches!(&args[..], [only] if matches!(only.value.shape, Shape::Tuple(_)));
        let result = match function.value.shape {
            Shape::Function(_) => self.apply(function.value.clone(), args, span),
            _ => Shape::Unknown.at(span),
        };
        if is_given_tuple
            && matches!(&result.shape, Shape::Function(rest) if matches!(rest.code, Code::Closure(_)) && rest.args.len() == 1)
        {
            self.report(span, Slip::TupleForParameters);
        } else if matches!(declared, Type::Num(_)) && result.is_known() && !matches!(result.shape, Shape::Number(_)) {
            self.report(span, Slip::Misused(Need::NumberFromFunction, result.clone()));
        }
        variables.learn(declared, &result, self.program);
        self.fits(&result, declared)
    }

    /// In the prelude's signatures, some variables stand only for numbers.
    fn check_numbers(&mut self, id: DefId, ty: &'a Type, arg: &Argument<'a>) {
        let mut own = Variables::default();
        own.learn(ty, &arg.value, self.program);
        let mut values = [ANY_NUMBER, ANY_FLOAT].into_iter().filter_map(|name| own.get(name));
        if let Some(value) = values.find(|value| value.is_known() && !matches!(value.shape, Shape::Number(_))) {
            self.report(arg.span, Slip::Misused(Need::Numbers(id), value.clone()));
        }
    }
}
