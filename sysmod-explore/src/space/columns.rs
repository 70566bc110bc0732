//! States as numbers: each part of a system is a column, whose values are kept once.
//!
//! Value 0 of a column is what it has in the first state. A column gets one more bit, at the end
//! of all states, whenever its values outgrow those that it has. So a packed state never has to be
//! rewritten, a column that never changes takes no room, and the first state is all zeros.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use sysmod_runtime::inspect::Value;
use sysmod_runtime::parts::{Key, Part};
use sysmod_runtime::{Id, Oid};

pub(crate) struct Column {
    pub key: Key,
    pub values: Vec<Option<Arc<Part>>>,
    numbers: HashMap<Option<Arc<Part>>, u32>,
    /// Where its bits are in a packed state, the lowest first.
    bits: Vec<u32>,
}

#[derive(Default)]
pub(crate) struct Columns {
    pub all: Vec<Column>,
    by_key: BTreeMap<Key, usize>,
    /// The columns of objects, by their slot.
    objects: Vec<Vec<(Oid, usize)>>,
    /// For each bit of a packed state, its column and its worth there.
    owners: Vec<(u32, u32)>,
    /// For each column, the number of the value that stands for no part, if it has had that.
    absent: Vec<Option<u32>>,
    pub bytes: usize,
}

impl Columns {
    pub fn len(&self) -> usize {
        self.all.len()
    }

    /// The words of a packed state.
    pub fn width(&self) -> usize {
        self.owners.len().div_ceil(64).max(1)
    }

    pub fn find(&self, key: Key) -> Option<usize> {
        self.by_key.get(&key).copied()
    }

    #[inline]
    pub fn find_object(&self, oid: Oid) -> Option<usize> {
        let holders = self.objects.get(Id::from(oid).slot())?;
        holders.iter().find(|(own, _)| *own == oid).map(|(_, column)| *column)
    }

    /// The channels to an object, each with its sender.
    pub fn inbox(&self, object: Oid) -> impl Iterator<Item = usize> {
        let first = Key::Channel { receiver: object, sender: Oid::NIL.into() };
        let is_own =
            move |key: &Key| matches!(key, Key::Channel { receiver, .. } if *receiver == object);
        self.by_key
            .range(first..)
            .take_while(move |(key, _)| is_own(key))
            .map(|(_, column)| *column)
    }

    pub fn add(&mut self, key: Key, first: Option<Part>) -> usize {
        let column = self.all.len();
        self.all.push(Column {
            key,
            values: Vec::new(),
            numbers: HashMap::new(),
            bits: Vec::new(),
        });
        self.by_key.insert(key, column);
        self.absent.push(None);
        if let Key::Object(oid) = key {
            let slot = Id::from(oid).slot();
            self.objects.resize(self.objects.len().max(slot + 1), Vec::new());
            self.objects[slot].push((oid, column));
        }
        self.intern(column, first);
        column
    }

    /// The number of a value, and whether it is new.
    pub fn intern(&mut self, column: usize, part: Option<Part>) -> (u32, bool) {
        let (own, part) = (&mut self.all[column], part.map(Arc::new));
        let new = own.values.len() as u32;
        let number = *own.numbers.entry(part.clone()).or_insert(new);
        if number == new {
            // The part holds its data once more, in the user's types.
            let weight = part.as_ref().map_or(0, |part| weight(part.identity()));
            self.bytes += size_of::<Part>() + 128 + weight + weight / 2;
            if part.is_none() {
                self.absent[column] = Some(number);
            }
            own.values.push(part);
            if number >> own.bits.len() != 0 {
                own.bits.push(self.owners.len() as u32);
                self.owners.push((column as u32, number));
            }
        }
        (number, number == new)
    }

    /// The part that a column has among `values`, which may be older than the column.
    #[inline]
    pub fn part(&self, column: usize, values: &[u32]) -> Option<&Part> {
        self.all[column].values[values.get(column).map_or(0, |value| *value as usize)].as_deref()
    }

    #[inline]
    pub fn is_present(&self, column: usize, values: &[u32]) -> bool {
        self.absent[column] != Some(values[column])
    }

    /// The parts of a state, in the order of their keys.
    pub fn parts<'a>(&'a self, values: &'a [u32]) -> impl Iterator<Item = (Key, &'a Part)> {
        self.by_key.iter().filter_map(|(key, column)| Some((*key, self.part(*column, values)?)))
    }

    #[inline]
    pub fn unpack(&self, words: &[u64], values: &mut Vec<u32>) {
        values.clear();
        values.resize(self.all.len(), 0);
        for (word, owners) in words.iter().zip(self.owners.chunks(64)) {
            let mut rest = *word;
            while rest != 0 {
                let (column, worth) = owners[rest.trailing_zeros() as usize];
                values[column as usize] |= worth;
                rest &= rest - 1;
            }
        }
    }

    pub fn pack(&self, values: &[u32], words: &mut [u64]) {
        words.fill(0);
        values.iter().enumerate().for_each(|(column, value)| self.flip(column, *value, words));
    }

    /// Flips those bits of a column that are set in `change`.
    #[inline]
    pub fn flip(&self, column: usize, mut change: u32, words: &mut [u64]) {
        while change != 0 {
            let bit = self.all[column].bits[change.trailing_zeros() as usize];
            words[bit as usize / 64] ^= 1 << (bit % 64);
            change &= change - 1;
        }
    }
}

/// About how many bytes a value has on the heap.
fn weight(value: &Value) -> usize {
    const ALLOCATION: usize = 16;
    let inline = |value| size_of::<Value>() + weight(value);
    match value {
        Value::Text(text) => ALLOCATION + 2 * text.len(),
        Value::Some(inner) => ALLOCATION + inline(inner),
        Value::List(items) => ALLOCATION + items.iter().map(inline).sum::<usize>(),
        Value::Record(fields) => fields.iter().map(|(name, v)| 32 + name.len() + inline(v)).sum(),
        Value::Map(entries) => entries.iter().map(|(key, value)| inline(key) + inline(value)).sum(),
        _ => 0,
    }
}
