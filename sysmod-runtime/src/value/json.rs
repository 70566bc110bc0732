//! How a [`Value`] is written in JSON.
//!
//! What JSON cannot hold is an object with one key that starts with `$`. A record's own key that
//! starts with `$` gets a second one.

use std::borrow::Cow;
use std::fmt;

use serde::de::{self, DeserializeSeed, MapAccess, SeqAccess, Visitor};
use serde::ser::{self, SerializeMap};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{Float, Record, Value};

/// Reading and writing recurse, so the depth is limited to what a small native stack holds.
const MAX_DEPTH: usize = 500;

fn too_deep() -> String {
    format!("a value is nested more than {MAX_DEPTH} levels deep")
}

impl Serialize for Value {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Writer { value: self, depth: 0 }.serialize(serializer)
    }
}

struct Writer<'a> {
    value: &'a Value,
    depth: usize,
}

impl Serialize for Writer<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if self.depth > MAX_DEPTH {
            return Err(ser::Error::custom(too_deep()));
        }
        let below = |levels, value| Writer { value, depth: self.depth + levels };
        match self.value {
            Value::Null => serializer.serialize_unit(),
            Value::Bool(value) => serializer.serialize_bool(*value),
            Value::Int(value) => match (u64::try_from(*value), i64::try_from(*value)) {
                (Ok(value), _) => serializer.serialize_u64(value),
                (_, Ok(value)) => serializer.serialize_i64(value),
                _ => escaped(serializer, "$int", &value.to_string()),
            },
            Value::BigInt(value) => escaped(serializer, "$int", &value.to_string()),
            Value::Float(Float(value)) if value.is_finite() => serializer.serialize_f64(*value),
            Value::Float(Float(value)) => escaped(serializer, "$float", &value.to_string()),
            Value::Text(text) => serializer.serialize_str(text),
            Value::Id(id) => escaped(serializer, "$id", &id.to_string()),
            Value::Some(inner) => escaped(serializer, "$some", &below(1, inner)),
            Value::List(items) => serializer.collect_seq(items.iter().map(|item| below(1, item))),
            Value::Record(fields) => serializer.collect_map(fields.iter().map(|(name, value)| {
                let key =
                    if name.starts_with('$') { format!("${name}").into() } else { name.clone() };
                (key, below(1, value))
            })),
            Value::Map(entries) => {
                let pairs = entries.iter().map(|(key, value)| (below(3, key), below(3, value)));
                escaped(serializer, "$map", &pairs.collect::<Vec<_>>())
            }
        }
    }
}

fn escaped<S: Serializer>(out: S, tag: &str, content: &impl Serialize) -> Result<S::Ok, S::Error> {
    let mut map = out.serialize_map(Some(1))?;
    map.serialize_entry(tag, content)?;
    map.end()
}

impl<'de> Deserialize<'de> for Value {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Value, D::Error> {
        Reader { depth: 0 }.deserialize(deserializer)
    }
}

#[derive(Clone, Copy)]
struct Reader {
    depth: usize,
}

impl<'de> DeserializeSeed<'de> for Reader {
    type Value = Value;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Value, D::Error> {
        // The text inside an escape is one level deeper than the value that it stands for.
        if self.depth > MAX_DEPTH + 1 {
            return Err(de::Error::custom(too_deep()));
        }
        deserializer.deserialize_any(Reader { depth: self.depth + 1 })
    }
}

impl<'de> Visitor<'de> for Reader {
    type Value = Value;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a value")
    }

    fn visit_unit<E>(self) -> Result<Value, E> {
        Ok(Value::Null)
    }

    fn visit_bool<E>(self, value: bool) -> Result<Value, E> {
        Ok(Value::Bool(value))
    }

    fn visit_i64<E>(self, value: i64) -> Result<Value, E> {
        Ok(Value::Int(value.into()))
    }

    fn visit_u64<E>(self, value: u64) -> Result<Value, E> {
        Ok(Value::Int(value.into()))
    }

    fn visit_f64<E>(self, value: f64) -> Result<Value, E> {
        Ok(Value::Float(Float(value)))
    }

    fn visit_str<E>(self, text: &str) -> Result<Value, E> {
        Ok(Value::Text(text.to_owned()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut seq: A) -> Result<Value, A::Error> {
        let mut items = Vec::new();
        while let Some(item) = seq.next_element_seed(self)? {
            items.push(item);
        }
        Ok(Value::List(items))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Value, A::Error> {
        let mut fields = Record::new();
        while let Some(key) = map.next_key::<String>()? {
            let value = map.next_value_seed(self)?;
            match key.strip_prefix('$') {
                None => fields.push((Cow::Owned(key), value)),
                Some(name) if name.starts_with('$') => fields.push((name.to_owned().into(), value)),
                Some(tag) => {
                    let alone = fields.is_empty() && map.next_key::<String>()?.is_none();
                    let value = unescape(tag, value).filter(|_| alone);
                    return value.ok_or_else(|| de::Error::custom(format!("malformed `{key}`")));
                }
            }
        }
        Ok(Value::Record(fields))
    }
}

fn unescape(tag: &str, content: Value) -> Option<Value> {
    match (tag, content) {
        ("id", Value::Text(text)) => text.parse().ok().map(Value::Id),
        ("float", Value::Text(text)) => text.parse().ok().map(|value| Value::Float(Float(value))),
        ("int", Value::Text(text)) => {
            text.parse().map(Value::Int).or_else(|_| text.parse().map(Value::BigInt)).ok()
        }
        ("some", inner) => Some(Value::Some(Box::new(inner))),
        ("map", Value::List(pairs)) => {
            let entries = pairs.into_iter().map(|pair| match pair {
                Value::List(pair) => <[Value; 2]>::try_from(pair).ok().map(Into::into),
                _ => None,
            });
            entries.collect::<Option<_>>().map(Value::Map)
        }
        _ => None,
    }
}
