//! Takes the top layer off an `IO`.

use bend_compile::Builtin;
use bend_compile::view::View;
use hvm_net::num::Num;
use hvm_net::port::Port;
use hvm_net::reducer::Fault;

use crate::transfer::Transfer;

/// `IO/MAGIC`.
const MAGIC: [Num; 2] = [Num::u24(0xD0CA11), Num::u24(0xFF1FF1)];

pub enum Step {
    Done(Port),
    Call {
        name: Port,
        argument: Port,
        continuation: Port,
    },
    /// The value is no `IO`, and is given back whole.
    NoAction(Port),
}

impl Step {
    pub fn of(net: &mut Transfer, value: Port) -> Result<Step, Fault> {
        let [done, call] = [Builtin::IoDone, Builtin::IoCall].map(|builtin| net.vocabulary.builtin(builtin));
        let mut view = net.open(value)?;
        let View::Data { ctor, fields } = &mut view else { return net.close(view).map(Step::NoAction) };
        // A constant that holds itself is to be shown from its start.
        if value.is_reference() && fields.contains(&value) && !ctor.is(call) {
            fields.iter().for_each(|&field| net.host.discard(field));
            return Ok(Step::NoAction(value));
        }
        let has_shape = ctor.is(done) && fields.len() == 2 || ctor.is(call) && fields.len() == 4;
        // Classic nets may not say which type a tag belongs to, which is what the mark is for.
        if !has_shape || ctor.id.is_none() && !is_magic(net, &mut fields[0])? {
            return net.close(view).map(Step::NoAction);
        }
        net.host.discard(fields[0]);
        Ok(match **fields {
            [_, name, argument, continuation] => Step::Call { name, argument, continuation },
            _ => Step::Done(fields[1]),
        })
    }
}

/// Looks at a port, and leaves an equal one in its place.
fn is_magic(net: &mut Transfer, port: &mut Port) -> Result<bool, Fault> {
    let mut view = net.open(*port)?;
    let mut matches = 0;
    if let View::Tuple(high, low) = &mut view {
        for (half, magic) in [high, low].into_iter().zip(MAGIC) {
            let number = net.open(*half)?;
            matches += usize::from(matches!(number, View::Num(num) if num == magic.into()));
            *half = net.close(number)?;
        }
    }
    *port = net.close(view)?;
    Ok(matches == MAGIC.len())
}
