//! Tells the calls that may take long, and so are worth running in parallel, from those that end in a few steps.

use rustc_hash::FxHashMap;

use super::flow::{Action, Callee, FnId};
use super::module::{Code, Hint, Module};
use super::primitive::Primitive;

/// Which functions can loop, or call what can.
#[derive(Default)]
pub struct Costs(FxHashMap<FnId, bool>);

impl Costs {
    pub fn is_unbounded(&mut self, action: Action, module: &Module) -> bool {
        let Action::Call(Callee::Function(id)) = action else { return action == Action::Call(Callee::Value) };
        if let Some(&known) = self.0.get(&id) {
            return known;
        }
        if module.function(id).hint == Some(Hint::Rare) {
            return false;
        }
        // Meeting it again before it is done is recursion.
        self.0.insert(id, true);
        let mut unbounded = false;
        match &module.function(id).code {
            Code::Flow(body) => body.walk_hot(&mut |block| {
                unbounded = unbounded
                    || block.steps().filter_map(|step| step.0).any(|action| self.is_unbounded(action, module));
            }),
            Code::Primitive(primitive) => {
                unbounded = matches!(primitive, Primitive::Net(_) | Primitive::Evaluate(_) | Primitive::Once(_))
            }
            // Its body has been taken by the pass that is asking, so this is recursion too.
            Code::Pending => unbounded = true,
        }
        self.0.insert(id, unbounded);
        unbounded
    }
}
