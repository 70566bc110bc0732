//! A [`Value`] inside typed data, for `#[serde(with)]`: each node is a variant of an enum.

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{Float, Value};
use crate::id::Id;

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Tagged {
    Null,
    Bool(bool),
    Int(i128),
    BigInt(u128),
    Float(f64),
    Text(String),
    Id(Id),
    Some(Box<Tagged>),
    List(Vec<Tagged>),
    Record(Vec<(String, Tagged)>),
    Map(Vec<(Tagged, Tagged)>),
}

fn tag(value: &Value) -> Tagged {
    match value {
        Value::Null => Tagged::Null,
        Value::Bool(value) => Tagged::Bool(*value),
        Value::Int(value) => Tagged::Int(*value),
        Value::BigInt(value) => Tagged::BigInt(*value),
        Value::Float(value) => Tagged::Float(value.0),
        Value::Text(text) => Tagged::Text(text.clone()),
        Value::Id(id) => Tagged::Id(*id),
        Value::Some(inner) => Tagged::Some(Box::new(tag(inner))),
        Value::List(items) => Tagged::List(items.iter().map(tag).collect()),
        Value::Record(all) => {
            Tagged::Record(all.iter().map(|(k, v)| (k.to_string(), tag(v))).collect())
        }
        Value::Map(all) => Tagged::Map(all.iter().map(|(k, v)| (tag(k), tag(v))).collect()),
    }
}

fn untag(tagged: Tagged) -> Value {
    match tagged {
        Tagged::Null => Value::Null,
        Tagged::Bool(value) => Value::Bool(value),
        Tagged::Int(value) => Value::Int(value),
        Tagged::BigInt(value) => Value::BigInt(value),
        Tagged::Float(value) => Value::Float(Float(value)),
        Tagged::Text(text) => Value::Text(text),
        Tagged::Id(id) => Value::Id(id),
        Tagged::Some(inner) => Value::Some(Box::new(untag(*inner))),
        Tagged::List(items) => Value::List(items.into_iter().map(untag).collect()),
        Tagged::Record(all) => {
            Value::Record(all.into_iter().map(|(k, v)| (k.into(), untag(v))).collect())
        }
        Tagged::Map(all) => {
            Value::Map(all.into_iter().map(|(k, v)| (untag(k), untag(v))).collect())
        }
    }
}

pub(crate) fn serialize<S: Serializer>(value: &Value, serializer: S) -> Result<S::Ok, S::Error> {
    tag(value).serialize(serializer)
}

pub(crate) fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Value, D::Error> {
    Tagged::deserialize(deserializer).map(untag)
}
