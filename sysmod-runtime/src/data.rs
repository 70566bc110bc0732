use std::fmt::Debug;

use serde::Serialize;
use serde::de::DeserializeOwned;

/// Plain data: whatever can be an attribute, a parameter, a result, or a local that outlives a step.
///
/// Every type with these supertraits is `Data`; `#[sysmod::value]` derives them. Serialising must
/// lose nothing and give equal output for equal values, so prefer `BTreeMap` to `HashMap`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not plain data",
    label = "this has to be stored in the system's state",
    note = "put `#[sysmod::value]` on your own struct or enum, and use owned types in place of borrows"
)]
pub trait Data: Clone + Debug + Serialize + DeserializeOwned + Send + Sync + 'static {}

#[diagnostic::do_not_recommend]
impl<T: Clone + Debug + Serialize + DeserializeOwned + Send + Sync + 'static> Data for T {}
