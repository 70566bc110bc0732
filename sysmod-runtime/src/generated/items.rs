//! What a `for` loop keeps in its frame.
//!
//! Generated code writes `Source(e).items()`. Inherent methods come before trait methods, so a range
//! stays a range, and everything else is collected.

use std::collections::VecDeque;
use std::ops::{Range, RangeFrom, RangeInclusive};

use serde::{Deserialize, Serialize};

use crate::error::{Cause, FaultKind};
use crate::unwind::raise;

const MAX_ITEMS: usize = 1 << 24;

pub struct Source<I>(pub I);

impl<T> Source<Range<T>> {
    #[inline]
    pub fn items(self) -> Range<T> {
        self.0
    }
}

impl<T> Source<RangeFrom<T>> {
    #[inline]
    pub fn items(self) -> RangeFrom<T> {
        self.0
    }
}

impl<T: PartialOrd> Source<RangeInclusive<T>> {
    #[inline]
    pub fn items(self) -> Inclusive<T> {
        Inclusive(Some(self.0).filter(|range| !range.is_empty()))
    }
}

pub trait Collect {
    type Item;
    #[track_caller]
    fn items(self) -> Collected<Self::Item>;
}

impl<I: IntoIterator> Collect for Source<I> {
    type Item = I::Item;

    fn items(self) -> Collected<I::Item> {
        let items = self.0.into_iter();
        if items.size_hint().0 <= MAX_ITEMS {
            let items: VecDeque<_> = items.take(MAX_ITEMS + 1).collect();
            if items.len() <= MAX_ITEMS {
                return Collected(items);
            }
        }
        let message = format!(
            "a `for` that spans steps first collects its items, and these are more than {MAX_ITEMS}; use a range or `loop`"
        );
        raise(Cause::new(FaultKind::Limit, message))
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Collected<T>(VecDeque<T>);

impl<T> Iterator for Collected<T> {
    type Item = T;

    #[inline]
    fn next(&mut self) -> Option<T> {
        self.0.pop_front()
    }
}

/// Serde drops the flag by which a `RangeInclusive` knows that it has ended, so this is `None` then.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Inclusive<T>(Option<RangeInclusive<T>>);

impl<T: PartialOrd> Iterator for Inclusive<T>
where
    RangeInclusive<T>: Iterator<Item = T>,
{
    type Item = T;

    #[inline]
    fn next(&mut self) -> Option<T> {
        let item = self.0.as_mut()?.next();
        self.0.take_if(|range| range.is_empty());
        item
    }
}
