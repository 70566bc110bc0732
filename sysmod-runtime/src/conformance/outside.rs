//! What the program around a system does to it.

use super::effects::Expected;
use super::state::Subject;
use super::violation::{Verdict, require, violation};
use crate::inspect::Event;
use crate::trace::{Action, Effects, Input};

pub(super) fn check(
    before: &Subject<'_>,
    input: &Input,
    effects: &Effects,
    after: &Subject<'_>,
) -> Verdict {
    let mut expected = Expected::new(before);
    let action = match input {
        Input::Create(object) => Some(Action::Create(object.clone())),
        Input::Destroy(oid) => Some(Action::Destroy(*oid)),
        Input::Link(link) => Some(Action::Link(link.clone())),
        Input::Unlink(link) => Some(Action::Unlink(link.clone())),
        _ => None,
    };
    if let Some(action) = action.filter(|action| !effects.actions.contains(action)) {
        expected.act(&action)?;
    }
    let missing = |oid| violation!(Actions, "the outside changes {oid}, which is no object");
    match input {
        Input::Write(object) => {
            let own = expected.objects.get_mut(&object.id).ok_or_else(|| missing(object.id))?;
            own.attributes.clone_from(&object.attributes);
        }
        Input::Name { object, name } => {
            expected.objects.get_mut(object).ok_or_else(|| missing(*object))?.name =
                Some(name.clone());
        }
        Input::Send(event) | Input::Spawn(event) | Input::Call(event) => {
            let is_sent = matches!(&effects.out[..], [own] if arrived(own) == *event);
            require!(Delivery, is_sent, "the outside sends {event}, but that is not what goes out");
        }
        _ => {}
    }
    expected.apply(effects, None)?;
    expected.compare(after)
}

pub(super) fn arrived(event: &Event) -> Event {
    Event { in_transit: false, ..event.clone() }
}
