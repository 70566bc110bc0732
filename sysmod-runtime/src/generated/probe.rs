//! Questions that generated code asks about types, and the errors for wrong answers.
//!
//! Most rest on one rule of name resolution: an inherent item whose bounds hold comes before a
//! trait's item of the same name.

use std::marker::PhantomData;
use std::path::Path;

use super::machine::Local;
use crate::class::Class;
use crate::data::Data;
use crate::error::Result;
use crate::meta::class::ClassInfo;
use crate::meta::method::Method;
use crate::profile::MayRefineSignatures;
use crate::reference::Ref;
use crate::value::{Value, ValueError};

/// The one block with the abstract operations of a class.
pub trait AbstractOperationsInOneBlock {
    const METHODS: &'static [&'static Method];
}

/// The `impl Parent for Class` block, and the one that is marked `stubs`.
pub trait Overrides<Parent, const STUBS: bool> {
    const METHODS: &'static [&'static Method];
}

/// A block of new operations of a generic class, for `instance!` to list.
pub trait Block<const KEY: u64, const STUBS: bool> {
    const METHODS: &'static [&'static Method];
}

pub struct Listing<C, const KEY: u64, const STUBS: bool>(pub PhantomData<C>);

impl<C: Block<KEY, STUBS>, const KEY: u64, const STUBS: bool> Listing<C, KEY, STUBS> {
    pub fn operations_in_one_block(self) -> &'static [&'static Method] {
        C::METHODS
    }
}

pub trait NoBlock: Sized {
    fn operations_in_one_block(self) -> &'static [&'static Method] {
        &[]
    }
}

impl<C, const STUBS: bool> NoBlock for Listing<C, 0, STUBS> {}

#[diagnostic::on_unimplemented(
    message = "`{Parent}` is not a direct parent or interface of `{Self}`",
    label = "not in an `#[extends]` field or in `implements(..)`",
    note = "to override what is inherited from further up, name the direct parent that it comes through"
)]
pub trait Extends<Parent> {}

#[diagnostic::on_unimplemented(
    message = "`{Self}` is not an interface",
    note = "a class with attributes is inherited through a field marked `#[extends]`"
)]
pub trait Interface: Class {
    fn instance() -> Self;
}

/// An interface has no attributes, so its part of an object is made on the spot and takes no memory.
pub fn interface_part<I: Interface>() -> &'static mut I {
    Box::leak(Box::new(I::instance()))
}

#[diagnostic::on_unimplemented(
    message = "`{Self}` has objects of its own, so each of its operations needs a body (Def. 3.2.2)",
    label = "this one has none",
    note = "write a body, or declare the class with `#[sysmod::class(abstract)]`"
)]
pub trait Abstract {}

#[diagnostic::on_unimplemented(
    message = "the active class `{Self}` has no `run` method (Var. 3.7.5)",
    note = "give it the operation `async fn run(&mut self, cx: &mut Cx<Self>)`"
)]
pub trait Runs {
    const RUN: &'static Method;
}

pub struct Probe<C, Parent = (), const STUBS: bool = false>(PhantomData<(C, Parent)>);

impl<C: AbstractOperationsInOneBlock> Probe<C> {
    pub const ABSTRACTS: &'static [&'static Method] = C::METHODS;
}

impl<C: Overrides<P, STUBS>, P, const STUBS: bool> Probe<C, P, STUBS> {
    pub const OVERRIDES: &'static [&'static Method] = C::METHODS;
}

impl<C: Default + Data> Probe<C> {
    pub const DEFAULT: fn() -> Option<Value> = || Value::of(&C::default()).ok();
}

impl<C: crate::Statechart> Probe<C> {
    pub const CHART: Option<&'static super::chart::ChartInfo> = Some(C::CHART);
}

pub trait Absent {
    const CHART: Option<&'static super::chart::ChartInfo> = None;
    const ABSTRACTS: &'static [&'static Method] = &[];
    const OVERRIDES: &'static [&'static Method] = &[];
    const DEFAULT: fn() -> Option<Value> = || None;
}

impl<C, P, const STUBS: bool> Absent for Probe<C, P, STUBS> {}

/// Fails the build with the concatenation of `parts`.
#[track_caller]
pub const fn refuse(mut parts: &[&str]) -> ! {
    let (mut text, mut len) = ([0; 512], 0);
    while let [part, rest @ ..] = parts {
        if len + part.len() <= text.len() {
            text.split_at_mut(len).1.split_at_mut(part.len()).0.copy_from_slice(part.as_bytes());
            len += part.len();
        }
        parts = rest;
    }
    match str::from_utf8(text.split_at(len).0) {
        Ok(text) => panic!("{}", text),
        Err(_) => panic!("this class is ill-formed"),
    }
}

#[track_caller]
pub const fn check_implemented(class: &ClassInfo, name: &str) {
    if let Some((owner, operation)) = class.unimplemented(class) {
        refuse(&[
            "class `",
            name,
            "` has no method for `",
            owner,
            "::",
            operation,
            "` (Def. 3.2.2); write `fn ",
            operation,
            "` in `#[sysmod::class] impl Parent for ",
            name,
            "`, or mark the class `abstract`",
        ]);
    }
}

#[track_caller]
pub const fn check_not_inherited(class: &ClassInfo, attribute: &str) {
    if class.inherits(attribute) {
        refuse(&[
            "the attribute `",
            attribute,
            "` is inherited, and cannot be dropped or retyped (Var. 2.7.1); give this one another name",
        ]);
    }
}

/// The answer of a class's operations when asked for a name that one of them has.
pub struct Declared<Parameters, R, const ARITY: usize>(pub PhantomData<fn() -> (Parameters, R)>);

/// Their answer for any other name.
pub struct Undeclared;

#[diagnostic::on_unimplemented(
    message = "this operation has the name of an inherited one",
    label = "it would hide the parent's operation",
    note = "to override, move it to `#[sysmod::class] impl Parent for Class {{ .. }}`; otherwise rename it"
)]
pub trait IsNew {}

#[diagnostic::do_not_recommend]
impl IsNew for Undeclared {}

pub fn check_new(_: impl IsNew) {}

#[diagnostic::on_unimplemented(
    message = "this is not an operation of the parent with as many parameters",
    label = "it overrides nothing",
    note = "check the name and the parameters; a new operation goes in `#[sysmod::class] impl Class {{ .. }}`"
)]
pub trait IsInherited<const ARITY: usize> {
    /// A list `(A, (B, ()))` of [`Local`]s.
    type Parameters;
    type Result;
}

#[diagnostic::do_not_recommend]
impl<P, R, const ARITY: usize> IsInherited<ARITY> for Declared<P, R, ARITY> {
    type Parameters = P;
    type Result = R;
}

pub fn overridden<const ARITY: usize, D: IsInherited<ARITY>>(
    _: D,
) -> (D::Parameters, Local<D::Result>) {
    unreachable!("this is only type-checked")
}

/// Values of type `Given` flow into a place of type `Wanted`, between an override and its parent.
pub struct Flow<Given, Wanted>(PhantomData<(Given, Wanted)>);

pub fn flow<Given, Wanted>(_: Local<Given>, _: Local<Wanted>) -> Flow<Given, Wanted> {
    Flow(PhantomData)
}

impl<T> Flow<T, T> {
    pub fn check<P>(self) {}
}

pub trait Refined<Given, Wanted>: Sized {
    #[inline]
    fn check<P: MayRefineSignatures>(self)
    where
        Given: Widens<Wanted>,
    {
        const {
            assert!(
                Given::WIDENS,
                "an override may only generalise the class of a parameter and specialise that of the result (Def. 3.1.2)",
            );
        }
    }
}

impl<Given, Wanted> Refined<Given, Wanted> for Flow<Given, Wanted> {}

#[diagnostic::on_unimplemented(
    message = "this override is not type-safe: `{Self}` cannot stand for `{Wanted}` (Def. 3.1.2)",
    label = "not the type in the overridden operation",
    note = "write the same type as there; only the class in a `Ref`, `Option<Ref>` or `Vec<Ref>` may differ"
)]
pub trait Widens<Wanted> {
    const WIDENS: bool;
}

#[diagnostic::do_not_recommend]
impl<C: Class, Base: Class> Widens<Ref<Base>> for Ref<C> {
    const WIDENS: bool = C::INFO.descends_from(Base::INFO);
}

#[diagnostic::do_not_recommend]
impl<T: Widens<U>, U> Widens<Option<U>> for Option<T> {
    const WIDENS: bool = T::WIDENS;
}

#[diagnostic::do_not_recommend]
impl<T: Widens<U>, U> Widens<Vec<U>> for Vec<T> {
    const WIDENS: bool = T::WIDENS;
}

#[diagnostic::on_unimplemented(
    message = "an operation cannot be called directly: that would skip overrides, guards and locks",
    label = "this is an operation",
    note = "in an `async fn`, write `self.operation(..).await`; to send a signal, `cx.send(cx.this().operation(..))`",
    note = "from outside, use `sys.call(object.operation(..))`; a helper goes in an `impl` without `#[sysmod::class]`"
)]
pub trait CalledAsMessage {}

/// Whether the methods of a class do what `Permission` is about. `KEY` tells their blocks apart.
pub trait Uses<Permission: ?Sized, const KEY: u64> {}

pub struct Usage<C, Permission: ?Sized, const KEY: u64>(
    pub PhantomData<C>,
    pub PhantomData<Permission>,
);

pub struct Used<C>(PhantomData<C>);

pub struct Unused;

impl<C: Uses<Permission, KEY>, Permission: ?Sized, const KEY: u64> Usage<C, Permission, KEY> {
    pub fn usage(self) -> Used<C> {
        Used(PhantomData)
    }
}

pub trait NoUsage: Sized {
    fn usage(self) -> Unused {
        Unused
    }
}

impl<C, Permission: ?Sized> NoUsage for Usage<C, Permission, 0> {}

/// The borrows that serde can read, and that therefore fail only later and with a worse message.
pub trait BorrowedText {}

impl BorrowedText for &str {}
impl BorrowedText for &[u8] {}
impl BorrowedText for &Path {}
impl<T: BorrowedText> BorrowedText for Option<T> {}
impl<T: BorrowedText> BorrowedText for Vec<T> {}
impl<T: BorrowedText> BorrowedText for super::items::Collected<T> {}

pub struct Borrowed;

impl<T: BorrowedText> Local<T> {
    pub fn owned(self) -> Local<Borrowed> {
        Local::NEW
    }
}

pub trait Owned: Sized {
    fn owned(self) -> Local<()> {
        Local::NEW
    }
}

impl<T> Owned for Local<T> {}

/// What a `#[sysmod::system]` function may return.
#[diagnostic::on_unimplemented(
    message = "a `#[sysmod::system]` function returns nothing, a `Search<'static>`, or a `sysmod::Result` of either"
)]
pub trait SetupResult {
    fn into_result(self) -> Result<super::Stated>;
}

impl SetupResult for () {
    fn into_result(self) -> Result<super::Stated> {
        Ok(None)
    }
}

impl<T: SetupResult> SetupResult for Result<T> {
    fn into_result(self) -> Result<super::Stated> {
        self?.into_result()
    }
}

pub fn normalise<T: Data>(value: &Value) -> Result<Value, ValueError> {
    Value::of(&value.to::<T>()?)
}

/// A qualifier as the links are filed under it. One that cannot be serialised selects nothing.
pub fn selector<T: serde::Serialize>(qualifier: &T) -> Value {
    Value::of(qualifier).unwrap_or_default()
}
