//! Types as text, in the Imp syntax.

use bend_desugar::core::Program;
use rustc_hash::FxHashMap;

use crate::store::{Head, Store, Ty, Var};

/// A type is cut short with `...` after about this many bytes.
const LONGEST: usize = 400;

/// Gives each variable one name across the types that it shows.
pub struct Printer<'a> {
    program: &'a Program,
    store: &'a mut Store,
    names: FxHashMap<Var, String>,
}

impl<'a> Printer<'a> {
    pub fn new(program: &'a Program, store: &'a mut Store) -> Printer<'a> {
        Printer { program, store, names: FxHashMap::default() }
    }

    pub fn show(&mut self, ty: Ty) -> String {
        let mut text = String::new();
        self.write(ty, &mut text);
        text
    }

    fn write(&mut self, ty: Ty, text: &mut String) {
        match self.store.resolve(ty) {
            _ if text.len() > LONGEST => text.push_str("..."),
            Ty::Any => text.push_str("Any"),
            Ty::None => text.push_str("None"),
            Ty::Num(number) => text.push_str(number.name()),
            Ty::Var(var) => text.push_str(&self.name(var)),
            Ty::Node(id) => {
                let node = self.store.node(id);
                match node.head {
                    Head::Data(data) => {
                        text.push_str(&self.program.data_type(data).name);
                        self.write_in_brackets(&node.args, text);
                    }
                    Head::Tuple => self.write_in_brackets(&node.args, text),
                    Head::Arrow => {
                        match self.store.args_of(node.args[0], Head::Arrow) {
                            Some(_) => self.write_in_brackets(&node.args[..1], text),
                            None => self.write(node.args[0], text),
                        }
                        text.push_str(" -> ");
                        self.write(node.args[1], text);
                    }
                }
            }
        }
    }

    fn write_in_brackets(&mut self, types: &[Ty], text: &mut String) {
        let Some((&first, rest)) = types.split_first() else { return };
        text.push('(');
        self.write(first, text);
        for &ty in rest {
            if text.len() > LONGEST {
                text.push_str(", ...");
                break;
            }
            text.push_str(", ");
            self.write(ty, text);
        }
        text.push(')');
    }

    fn name(&mut self, var: Var) -> String {
        let unknown = self.store.unknown(var);
        let count = self.names.len();
        let name = match &unknown.rigid {
            Some(name) => name.as_ref(),
            None => self.names.entry(var).or_insert_with(|| match u8::try_from(count) {
                Ok(letter @ 0..26) => char::from(b'a' + letter).to_string(),
                _ => format!("t{count}"),
            }),
        };
        unknown.numbers.map_or_else(|| name.to_string(), |numbers| format!("{}({name})", numbers.name()))
    }
}
