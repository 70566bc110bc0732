use std::fmt::{self, Display};

/// What the monitor checks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Check {
    /// Each attribute and link holds a value of its type.
    Carriers,
    /// The three stores speak of the same objects.
    Domains,
    /// Each frame is one of a method that its object has, at one of its program counters.
    Frames,
    /// Each frame's caller is the object of the frame below.
    Chaining,
    /// The stacks by thread and the stacks by object determine each other.
    Views,
    /// Each event fits an operation, and its thread.
    Signatures,
    /// A step takes what it may take, and moves its own top frame.
    Transition,
    /// A step changes no other object and no other thread.
    Isolation,
    /// What is put out reaches a buffer, and nothing else does.
    Delivery,
    /// Signals from one sender are handled in order, one at a time.
    SignalOrder,
    /// No call or signal is taken while its guard is false.
    Guards,
    /// At most one thread is in the `synchronized` methods of an object.
    Locks,
    /// Links keep to their bounds, and a part has one whole and goes with it.
    Multiplicities,
    /// Objects, links, static attributes and timers change only as the runtime's actions say.
    Actions,
    /// The clock runs forward, and timers fire when they are due.
    Time,
    /// No step is possible at rest.
    Rest,
    /// The rules in force hold.
    Profile,
}

impl Check {
    /// Where the report says so, or what sysmod's own rule extends.
    pub fn source(self) -> &'static str {
        match self {
            Check::Carriers => "Def. 2.1.1, 2.6.1",
            Check::Domains => "Def. 5.1.1",
            Check::Frames => "Def. 3.3.1",
            Check::Chaining => "Def. 3.4.1",
            Check::Views => "Lemma 3.5.2",
            Check::Signatures => "Def. 4.1.2, 4.2.1, 4.2.2",
            Check::Transition => "Var. 6.2.7",
            Check::Isolation => "Var. 6.1.3",
            Check::Delivery => "Var. 6.2.3, 6.4.2",
            Check::SignalOrder => "Def. 4.3.1",
            Check::Guards => "Var. 6.2.5",
            Check::Locks => "Sect. 3.5",
            Check::Multiplicities => "Var. 2.10.3",
            Check::Actions => "Sect. 6.1.1",
            Check::Time => "Sect. 4.3.2",
            Check::Rest => "Var. 6.2.3",
            Check::Profile => "Def. 7.4.1",
        }
    }
}

/// A state or a step that the report does not allow.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Violation {
    /// The check that failed.
    pub check: Check,
    /// What is wrong.
    pub message: String,
    /// The entry of the run, counted from 1, if the monitor was observing one.
    pub entry: Option<u64>,
}

impl Display for Violation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(entry) = self.entry {
            write!(f, "entry {entry} of the run ")?;
        } else {
            f.write_str("the system ")?;
        }
        write!(f, "does not conform: {} ({})", self.message, self.check.source())
    }
}

impl std::error::Error for Violation {}

pub(super) type Verdict<T = ()> = Result<T, Violation>;

/// `violation!(Check, "message")`
macro_rules! violation {
    ($check:ident, $($message:tt)+) => {
        $crate::conformance::Violation {
            check: $crate::conformance::Check::$check,
            message: format!($($message)+),
            entry: None,
        }
    };
}

/// `require!(Check, condition, "message")` returns a violation unless the condition holds.
macro_rules! require {
    ($check:ident, $condition:expr, $($message:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::conformance::violation::violation!($check, $($message)+));
        }
    };
}

pub(super) use {require, violation};
