//! Generated code is quiet under strict lints, and does not depend on the names around it.

#![deny(warnings, missing_docs, unused, rust_2018_idioms)]
#![forbid(unsafe_code)]

#[allow(dead_code, non_camel_case_types)]
mod hostile {
    pub struct Option;
    pub struct Result;
    pub struct Vec;
    pub struct Some;
    pub struct None;
    pub struct Clone;
    pub struct Default;
    pub struct Iterator;
    pub mod core {}
    pub mod std {}
}

#[allow(unused_imports)]
use hostile::*;

/// A value.
#[::sysmod::value]
pub enum Sign {
    /// Above zero.
    Plus(u8),
}

/// An interface.
#[::sysmod::class(interface)]
pub struct Counts;

#[::sysmod::class]
impl Counts {
    /// An abstract operation.
    pub fn count(&self, step: u8) -> u8;
}

/// A class.
#[::sysmod::class(implements(Counts))]
pub struct Counter {
    #[location]
    total: u8,
}

#[::sysmod::class]
impl Counts for Counter {
    #[when(step > 0)]
    fn count(&self, step: u8) -> u8 {
        self.total
    }
}

#[::sysmod::class(steps = "statement")]
impl Counter {
    /// A machine whose locals have the names that generated code might want.
    pub async fn run(&mut self, frame: u8) -> Sign {
        let (this, cx, result) = (1, 2, 3);
        let mut at = 0;
        for pc in 0..frame {
            at += self.count(pc + this).await + cx + result;
        }
        Sign::Plus(at)
    }
}

/// An association.
#[::sysmod::association]
pub struct Next {
    #[end("0..1")]
    model: ::sysmod::Ref<Counter>,
    #[end("0..1", ordered_by = total)]
    next: ::sysmod::Ref<Counter>,
}

fn main() {
    let mut sys = ::sysmod::System::new();
    let counter = sys.create(Counter { total: 1 });
    ::std::assert!(::std::matches!(sys.call(counter.run(2)).unwrap(), Sign::Plus(12)));
}
