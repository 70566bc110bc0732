//! Where SCXML's semantics differ from UML's.

use sysmod::prelude::*;

use super::{active, logging};

logging!(Phases, Events);

sysmod::statechart! {
    #[chart(semantics = "scxml")]
    impl Phases {
        event both, bubble, rivals, deeper;
        [*] -> P;
        parallel P {
            state L {
                [*] -> L1;
                state L1 { exit / self.say("-L1"); }
                state L2 { entry / self.say("+L2"); }
                L1 -> L2: both / self.say("l");
                L1 -> L2: bubble;
                L1 -> Left: rivals;
                L1 -> Right: rivals;
            }
            state R {
                [*] -> R1;
                state R1 { exit / self.say("-R1"); }
                state R2 { entry / self.say("+R2"); }
                R1 -> R2: both / self.say("r");
                R1 -> Right: rivals;
                R1 -> R2: deeper;
            }
            bubble / self.say("p");
        }
        state Left;
        state Right;
        P -> Left: deeper;
    }
}

#[test]
fn a_step_follows_the_algorithm_of_the_standard() {
    for (event, log, states) in [
        (PhasesEvent::Both, "-R1 -L1 l r +L2 +R2", "L2 R2"),
        (PhasesEvent::Bubble, "-L1 p +L2", "L2 R1"),
        (PhasesEvent::Rivals, "-R1 -L1", "Left"),
        (PhasesEvent::Deeper, "-R1 +R2", "L1 R2"),
    ] {
        let mut it = Phases::default();
        it.handle(event);
        assert_eq!((&*it.said(), &*active(&it.chart)), (log, states));
    }
}

sysmod::statechart! {
    #[chart(semantics = "scxml")]
    impl Events {
        event error, error_io as "error.io", errors, finish, done as "done.state.Job";
        [*] -> Job;
        state Job {
            [*] -> Running;
            state Running { error / self.say("error"); }
            final Over;
            Running -> Over: finish;
            Running -> Failed: [self.log.len() == 2];
        }
        state Failed;
        state Finished;
        Job -> Finished: done;
    }
}

#[test]
fn descriptors_match_by_prefix_and_guards_are_tried_after_every_step() {
    let mut it = Events::default();
    it.handle(EventsEvent::Errors);
    it.handle(EventsEvent::ErrorIo);
    assert_eq!(active(&it.chart), "Running");
    it.handle(EventsEvent::Error);
    assert_eq!(active(&it.chart), "Failed");
}

#[test]
fn a_final_state_raises_done() {
    let mut it = Events::default();
    it.handle(EventsEvent::Finish);
    assert_eq!(active(&it.chart), "Finished");
}
