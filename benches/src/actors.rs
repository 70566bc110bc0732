//! `actors`: exhaustive search of two-phase commit over FIFO channels.

use crate::explore::{with_spin, with_stateright};
use crate::measure::Report;
use stateright::Expectation;
use stateright::actor::{Actor, ActorModel, Id, Network, Out};
use std::borrow::Cow;

pub fn run(peer: &str, n: u64) -> Option<Report> {
    if !(2..=8).contains(&n) {
        return None;
    }
    with_spin(peer, include_str!("../spin/actors.pml"), n, 10u64.pow(n as u32), 100)
        .or_else(|| crate::ours::search::actors(peer, n as usize))
        .or_else(|| with_stateright(peer, model(n as usize)))
}

fn model(n: usize) -> ActorModel<Role> {
    ActorModel::new((), ())
        .actors((0..n).map(|_| Role::Participant { coordinator: Id::from(n) }))
        .actor(Role::Coordinator { participants: n })
        .init_network(Network::new_ordered([]))
        .property(Expectation::Always, "never one committed and one aborted", |_, system| {
            let any = |state| system.actor_states.iter().any(|s| **s == state);
            !(any(State::Committed) && any(State::Aborted))
        })
}

#[derive(Clone)]
enum Role {
    Participant { coordinator: Id },
    Coordinator { participants: usize },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Msg {
    Prepare,
    Yes,
    No,
    Commit,
    Abort,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum State {
    Idle,
    Deciding,
    Prepared,
    Committed,
    Aborted,
    Coordinating { yes: u8, decided: bool },
}

/// The key of the pending choice; empty, so that cloning a state does not allocate for it.
const VOTE: &str = "";

fn broadcast(participants: usize, msg: Msg, out: &mut Out<Role>) {
    (0..participants).for_each(|i| out.send(Id::from(i), msg));
}

impl Actor for Role {
    type Msg = Msg;
    type State = State;
    type Timer = ();
    type Random = bool;
    type Storage = ();

    fn on_start(&self, _: Id, _: &Option<()>, out: &mut Out<Self>) -> State {
        match *self {
            Role::Participant { .. } => State::Idle,
            Role::Coordinator { participants } => {
                broadcast(participants, Msg::Prepare, out);
                State::Coordinating { yes: 0, decided: false }
            }
        }
    }

    fn on_msg(&self, _: Id, state: &mut Cow<State>, from: Id, msg: Msg, out: &mut Out<Self>) {
        let next = match (self, **state, msg) {
            (_, State::Idle, Msg::Prepare) => {
                out.choose_random(VOTE, vec![true, false]);
                State::Deciding
            }
            (_, State::Deciding, Msg::Abort) => {
                out.remove_random(VOTE);
                State::Aborted
            }
            (_, State::Prepared, Msg::Commit) => State::Committed,
            (_, State::Prepared, Msg::Abort) => State::Aborted,
            (
                &Role::Coordinator { participants },
                State::Coordinating { yes, decided },
                Msg::Yes,
            ) => {
                let yes = yes | (1 << usize::from(from));
                let all = yes.count_ones() as usize == participants;
                if all {
                    broadcast(participants, Msg::Commit, out);
                }
                State::Coordinating { yes, decided: decided || all }
            }
            (
                &Role::Coordinator { participants },
                State::Coordinating { yes, decided: false },
                Msg::No,
            ) => {
                broadcast(participants, Msg::Abort, out);
                State::Coordinating { yes, decided: true }
            }
            _ => return,
        };
        *state = Cow::Owned(next);
    }

    fn on_random(&self, _: Id, state: &mut Cow<State>, &yes: &bool, out: &mut Out<Self>) {
        if let Role::Participant { coordinator } = *self {
            out.send(coordinator, if yes { Msg::Yes } else { Msg::No });
            *state = Cow::Owned(if yes { State::Prepared } else { State::Aborted });
        }
    }
}
